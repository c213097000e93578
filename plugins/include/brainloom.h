/* The Brainloom plugin interface, version 1, revision 1. This header is its whole definition: there is nothing to link.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A plugin is a shared library that ends with BRAINLOOM_PLUGIN(&node, ...). Each bl_node is a type of node: a few
 * callbacks, each given a bl_call through which it talks to the engine. C99 and C++11 or later will do.
 *
 * LIFE OF A NODE
 *   declare, check   belong to the type, and may be called at any time.
 *   plan             makes a node, in `size` zeroed bytes that the engine owns and passes as `self`.
 *   fit              is all that happens to a node that is being trained. Each fold has a node of its own.
 *   load, start, process..., finish
 *                    is one pass over one recording. load is called only if the node learns. finish is called
 *                    whenever start succeeded, even if the run then failed.
 *   start, analyse, finish
 *                    is the life of an analysis, which gets the labelled items of all recordings at once.
 *   release          follows every plan, even one that failed.
 *   Many nodes are planned and never started, so plan must change nothing outside `self`.
 *
 * THE PROMISE THAT A NODE KEEPS
 *   Its output does not depend on how its input was cut into chunks, nor on the wall clock. Positions are sample
 *   indices. `brainloom plugin check` tests this.
 *
 * OWNERSHIP
 *   Nothing changes hands. The engine copies every string and item that it is given before it returns. Every pointer
 *   that the engine gives, the bl_call included, is valid until the callback returns; bl_add_rows has a shorter limit.
 *   Samples are read and written in the engine's own buffers. Strings are UTF-8. The bl_plugin and its bl_nodes must
 *   last for as long as the library, which is never unloaded.
 *
 * THREADS
 *   Calls to one node never overlap, but may come from different threads. Different nodes, also of one type, run at
 *   the same time: keep state in `self`, never in a global. Use a bl_call only on the thread that received it.
 *
 * ERRORS
 *   A callback returns BL_OK, or the result of bl_fail. A wrong request, such as a path that does not exist or a port
 *   out of range, gives 0, "" or NULL, sets `call->failed`, and fails the callback with a message of the engine's. No
 *   exception, panic or longjmp may leave a callback. Print to standard error: standard output carries results.
 *
 * DOCUMENTS
 *   All but samples passes through two JSON documents: a callback reads one and writes the other, by paths such as
 *   "inputs/0/0/channels/3/name". "" is the whole. In a list, "-1" is the last entry, and writing to "-" appends.
 *
 *   To read, in every callback but declare (check has `settings` alone):
 *     settings/NAME     checked against its schema, with its default filled in
 *     name              the node's name in the graph
 *     context           realtime, overwrite (whether existing files may be replaced), duration, training (true in
 *                       `train` and `evaluate`), and with --subjects: subject (that of this recording), and
 *                       subjects/N (before fit and analyse: that of each of its recordings)
 *     inputs/PORT/N     the stream description of the Nth connection to an input port
 *     train             that of the `train` port, if it is connected
 *     outputs/PORT      after plan: that of an output port, complete
 *     state             in load: what fit wrote. It comes from a file, so check it.
 *
 *   To write in declare (the bl_declare functions cover the usual):
 *     name, family, description
 *     role              "processor" (the default), "source", "sink" (off while training), "delay" or "bridge"
 *     inputs/N, outputs/N
 *                       name; kinds; for an input, presence: "required" (the default), "optional" or "many"
 *     learns_from       the kinds that it learns from. They arrive on its first input, or on a `train` port.
 *     settings/NAME     a JSON Schema. A setting with no default is required; a default of null makes it optional.
 *     schema            in place of `settings` and `description`: one JSON Schema of all settings
 *     x-aliases         former names, here or in a setting's schema, by which old graphs and models go on working.
 *                       A setting's x-value-aliases maps former values to current ones. x-synonyms lists search terms.
 *     examples/N        settings as YAML on one line, for the reference and for `brainloom plugin check`
 *     transparent       true if its output is described exactly as its input is
 *     converts          true if `brainloom check` may propose it, to get from one kind of stream to another
 *     eeg_only          true if it combines channels. It then sees the EEG alone, unless the user sets all-channels.
 *
 *   To write in plan:
 *     outputs/PORT      what differs from the first input's description; often nothing. `like` names another
 *                       description to start from, such as "inputs/1/0". A source gives `rate` and `channels`.
 *     learning          "supervised" (the default with learns_from: only items with a class), "unsupervised" or null
 *     dependence        what its output depends on:
 *                         "independent"     one input item alone; copies may then share the work
 *                         "history"         all the input so far (the default)
 *                         "adapts"          what it goes on learning from the unlabelled data that it processes
 *                         "follows-labels"  also each trial's class, which it learns once it has decided on that trial
 *                         "reads-labels"    also the class of the item itself; `evaluate` refuses decisions on its output
 *     selection         "all" (the default); "rejects" if it passes on only some of the items on its first input, and
 *                       `evaluate` is to count the others; "asynchronous" if it chooses when to decide, and `evaluate`
 *                       is to score each trial's first decision; or "rejects-and-asynchronous"
 *     activity          "analysis" for a sink with one input that has `analyse` in place of `process`
 *     swap              what an edit under --watch may do: "replaceable" (the default); "pinned" if it must not be
 *                       added, changed or removed; "recording" if it may be added, and must then miss nothing
 *     channel_order     "recording" if it learns, gives its input's channels, and those are to come out in the order
 *                       of the recording rather than of the model
 *     reads/N           a file that it reads, which no output may then replace. The files that the settings name count
 *                       without this, unless the node is a sink or writes a file.
 *     writes/N          path: a file that it writes in a run. The run is refused if that would harm an input, another
 *                       output, or an existing file without context/overwrite. With existing: "keep", an existing file
 *                       is no cause for that, and the node must leave it unless context/overwrite is set.
 *     description       for the studio and the reports: the fields of `Description` in the crate brainloom-node, such as
 *                       spatial_filters (the channels of state/patterns) and exclusive (a port that it holds)
 *     delay             for the role "delay": by how many samples
 *     independent, adapts, follows_labels, rejects_items, asynchronous
 *                       deprecated: true means that value of `dependence` or `selection`
 *
 *   To write in fit:
 *     state             what it learned. It is saved in the model with exact floats, and load reads it. Reports and
 *                       `brainloom inspect` draw state/patterns and state/filters, which have a row for each component.
 *
 *   A stream description:
 *     kind              "signal", "events", "epochs", "covariances", "spectra", "features" or "decisions"
 *     rate              in hertz. Exactly, it is clock/rate: [samples, seconds]. clock/device names the source.
 *     channels/N        name, kind ("eeg", "eog", "ecg", "emg", "other", "derived"), position ([x, y, z] in metres,
 *                       or null). For features, their names. To write a derived channel, its name is enough.
 *     width, rows       to read only: the columns of a chunk, and the rows of an item (null if they vary)
 *     unit              "µV" for EEG
 *     reference         "recorded", or {"mean": [channel names]}
 *     lost_rank         how many channels are linear combinations of the others
 *     bands/N           [low, high] of each band that a filter bank has stacked
 *     blocks            for covariances: the equal blocks on the diagonal, outside which all is 0. 1 unless written.
 *     length, step      the samples in an epoch, and from one sliding window to the next (or null)
 *     plain_cuts        whether epochs hold the same values where they overlap. False unless written.
 *     frequencies/N     of each row of a spectrum, in hertz
 *     classes/N         the names that labels and decisions refer to
 *     event_counts/N    [label, count] for the events of a recording
 *     end               the sample at which the stream ends, or null
 *
 * GROWTH
 *   A library built against this header works with every later engine of version 1. Later revisions only add:
 *     - keys to the documents. A plugin ignores those that it does not know, and need not write them.
 *     - fields at the end of bl_chunk, bl_call, bl_engine, bl_node and bl_plugin. The engine reads only those of the
 *       plugin's revision. bl_item and bl_rows never change.
 *     - kinds of stream, which reach only the ports that name them.
 *     - kinds of channel. Take an unknown one for "other". No other key that a plugin reads gains a new form.
 *   An engine refuses a plugin of a revision later than its own, and one that writes a key that it does not know.
 *   Later engines have more nodes, but none with `_` in its name: "mylab_gain" never clashes with one. The names that
 *   a setting cannot have are type, in, isolate and watchdog, and no more will be taken.
 */
#ifndef BRAINLOOM_H
#define BRAINLOOM_H

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BRAINLOOM_ABI_VERSION 1
#define BRAINLOOM_ABI_REVISION 1

#define BL_OK 0
#define BL_FAILED 1

/* The watermark of a stream that has ended. When every input has it, process is being called for the last time. */
#define BL_END INT64_MAX

/* One run of signal, one event, or one epoch with whatever was computed from it. */
typedef struct bl_item {
    int64_t start; /* its first sample */
    int64_t end;   /* the sample after its last; an event with no duration ends where it starts */
    int64_t trial; /* where the event that began its trial fell; it has a meaning only with a label */
    int64_t label; /* the index of its true class, or -1 */
    size_t offset; /* its first row in the chunk's values; for an event, its label's first byte in the chunk's text */
    size_t len;    /* its number of rows; for an event, of bytes */
} bl_item;

/* A piece of a stream: items that point into one row-major matrix, with a column per channel. It may be empty.
 *
 *   kind         an item                       its rows
 *   signal       a run of consecutive samples  one a sample
 *   events       an event                      none; it has text
 *   epochs       an epoch                      one a sample; overlapping epochs may share them
 *   covariances  a matrix                      one a channel
 *   spectra      a spectrum                    one a frequency
 *   features     a vector                      one
 *   decisions    a decision                    one: the class or -1, each class's probability, each class's score
 *
 * Items come in the order of their start. A run that does not start where the last one ended follows a gap: forget
 * what came before. Read only the rows that items point to.
 */
typedef struct bl_chunk {
    const bl_item *items;
    size_t count;
    const double *values;
    size_t rows;
    size_t width;
    const char *text; /* the events' labels end to end, with no terminating zero */
    size_t text_len;
    /* How far the stream is complete: no sample or event before it, and no other item that ends at or before it, is
     * still to come. A node with several inputs waits on this, since they do not arrive in step. */
    int64_t watermark;
} bl_chunk;

/* Rows of an output. They hold stale values, so fill them all. */
typedef struct bl_rows {
    double *values; /* NULL if the request was wrong */
    size_t size;    /* the number of values: rows times width */
    size_t first;   /* the index of the first row, for an item's offset */
} bl_rows;

typedef struct bl_engine bl_engine;
typedef struct bl_node bl_node;

/* One call of one callback. */
typedef struct bl_call {
    const bl_engine *engine;
    const bl_node *node; /* the type that is being called */
    int64_t until;       /* in a source's process: the sample of its first output before which it is to stop */
    int32_t failed;      /* not 0 once anything has failed in this call */
} bl_call;

/* A type of node. It needs declare, and process or analyse; the others may be NULL. */
struct bl_node {
    size_t size;                               /* of `self`, which is aligned to 16 bytes */
    int (*declare)(bl_call *call);             /* writes the name, ports and settings */
    int (*check)(bl_call *call);               /* finds the mistakes that show in the settings alone */
    int (*plan)(bl_call *call, void *self);    /* describes the outputs */
    int (*fit)(bl_call *call, void *self);     /* learns from bl_input(call, 0, N), a chunk per recording */
    int (*load)(bl_call *call, void *self);    /* takes on what fit wrote */
    int (*start)(bl_call *call, void *self);   /* opens what the node writes to */
    int (*process)(bl_call *call, void *self); /* handles what has arrived */
    int (*finish)(bl_call *call, void *self);  /* closes what start opened */
    void (*release)(void *self);               /* frees what the node allocated; not `self` */
    int (*analyse)(bl_call *call, void *self); /* concludes on bl_input(call, 0, N), a chunk per recording */
};

/* What the library's one export, brainloom_plugin, returns. Every version starts with `version`. */
typedef struct bl_plugin {
    uint32_t version;
    uint32_t revision;
    const bl_node *const *nodes;
    size_t count;
} bl_plugin;

/* The engine's functions. Each is described at its wrapper below. */
struct bl_engine {
    int64_t (*count)(bl_call *call, const char *path);
    double (*number)(bl_call *call, const char *path);
    void (*numbers)(bl_call *call, const char *path, double *values, size_t count);
    const char *(*text)(bl_call *call, const char *path);
    const char *(*json)(bl_call *call, const char *path);
    int64_t (*samples)(bl_call *call, const char *duration, const char *stream);
    void (*set_number)(bl_call *call, const char *path, double value);
    void (*set_numbers)(bl_call *call, const char *path, const double *values, size_t count);
    void (*set_text)(bl_call *call, const char *path, const char *text);
    void (*set_json)(bl_call *call, const char *path, const char *json);
    const bl_chunk *(*input)(bl_call *call, size_t port, size_t index);
    bl_rows (*add_rows)(bl_call *call, size_t port, size_t count);
    size_t (*add_text)(bl_call *call, size_t port, const char *text, size_t len);
    void (*add_item)(bl_call *call, size_t port, const bl_item *item);
    void (*set_watermark)(bl_call *call, size_t port, int64_t watermark);
    void (*lose)(bl_call *call, const char *what, uint64_t count, const char *why);
    void (*stop)(bl_call *call);
    void (*warn)(bl_call *call, const char *message);
    void (*fail)(bl_call *call, const char *setting, const char *message, const char *help, const char *details);
    void *(*scratch)(bl_call *call, size_t size);
};

/* ---- Reading the document ---- */

/* The entries of a list or mapping; 1 for any other value; -1 if it is absent or null, which is no error. */
static inline int64_t bl_count(bl_call *call, const char *path) { return call->engine->count(call, path); }

/* A number. A frequency is in hertz; true and false are 1 and 0. */
static inline double bl_number(bl_call *call, const char *path) { return call->engine->number(call, path); }

/* Copies a list, or a list of lists, that must hold exactly `count` numbers. */
static inline void bl_numbers(bl_call *call, const char *path, double *values, size_t count) {
    call->engine->numbers(call, path, values, count);
}

static inline const char *bl_text(bl_call *call, const char *path) { return call->engine->text(call, path); }

/* Any value, as JSON. */
static inline const char *bl_json(bl_call *call, const char *path) { return call->engine->json(call, path); }

/* A duration in samples of a stream, rounded as the engine does: bl_samples(call, "settings/length", "inputs/0/0"). */
static inline int64_t bl_samples(bl_call *call, const char *duration, const char *stream) {
    return call->engine->samples(call, duration, stream);
}

/* ---- Writing the document. Lists and mappings on the way are made as needed. Numbers must be finite. ---- */

static inline void bl_set_number(bl_call *call, const char *path, double value) {
    call->engine->set_number(call, path, value);
}

static inline void bl_set_numbers(bl_call *call, const char *path, const double *values, size_t count) {
    call->engine->set_numbers(call, path, values, count);
}

static inline void bl_set_text(bl_call *call, const char *path, const char *text) {
    call->engine->set_text(call, path, text);
}

static inline void bl_set_json(bl_call *call, const char *path, const char *json) {
    call->engine->set_json(call, path, json);
}

/* ---- Messages ---- */

/* Zeroed memory, aligned to 16 bytes, that lasts until the callback returns. NULL if there is not that much. */
static inline void *bl_scratch(bl_call *call, size_t size) { return call->engine->scratch(call, size); }

/* printf into scratch memory, for paths and messages. */
#ifdef __GNUC__
__attribute__((format(printf, 2, 3)))
#endif
static inline const char *bl_format(bl_call *call, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = length < 0 ? NULL : (char *)bl_scratch(call, (size_t)length + 1);
    if (!text) return "";
    va_start(arguments, format);
    vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return text;
}

/* Fails the callback. `setting` is the one at fault and `help` the hint; either may be NULL. check and plan may call
 * it several times, so that the user sees every mistake at once. */
static inline int bl_fail(bl_call *call, const char *setting, const char *message, const char *help) {
    call->engine->fail(call, setting, message, help, NULL);
    return BL_FAILED;
}

/* Tells the user something. In plan, fit and process, the same message is shown once. */
static inline void bl_warn(bl_call *call, const char *message) { call->engine->warn(call, message); }

/* ---- Declaring. `kinds` is one kind of stream, or several with spaces between them. ---- */

/* `name` is the `type` in graphs. The description is Markdown, and its first paragraph the summary. */
static inline void bl_declare(bl_call *call, const char *name, const char *description) {
    bl_set_text(call, "name", name);
    bl_set_text(call, "description", description);
}

/* Ports are numbered from 0, in the order declared. */
static inline void bl_declare_input(bl_call *call, const char *name, const char *kinds) {
    bl_set_text(call, "inputs/-/name", name);
    bl_set_text(call, "inputs/-1/kinds", kinds);
}

static inline void bl_declare_output(bl_call *call, const char *name, const char *kinds) {
    bl_set_text(call, "outputs/-/name", name);
    bl_set_text(call, "outputs/-1/kinds", kinds);
}

/* `type` is "number", "integer", "boolean", "string", "time", "frequency", "label" (a channel or event), "path" (a file,
 * relative to the graph), "source" (what --input replaces) or "array". `default_json` is NULL if the setting is required.
 * Add any other JSON Schema key by its path: "settings/order/minimum", "settings/mode/enum", "settings/keep/items/type". */
static inline void bl_declare_setting(bl_call *call, const char *name, const char *type, const char *default_json,
                                      const char *description) {
    bl_set_text(call, bl_format(call, "settings/%s/type", name), type);
    bl_set_text(call, bl_format(call, "settings/%s/description", name), description);
    if (default_json) bl_set_json(call, bl_format(call, "settings/%s/default", name), default_json);
}

static inline void bl_declare_example(bl_call *call, const char *settings) { bl_set_text(call, "examples/-", settings); }

/* ---- Streams. bl_input is for process, fit and analyse, the others for process alone. ---- */

/* What has arrived on the `index`th connection to a port. NULL past the last, which is no error. */
static inline const bl_chunk *bl_input(bl_call *call, size_t port, size_t index) {
    return call->engine->input(call, port, index);
}

/* An item's values, row after row. */
static inline const double *bl_values(const bl_chunk *chunk, const bl_item *item) {
    return chunk->values + item->offset * chunk->width;
}

/* Adds rows to an output. They may move when more are added to the same port, so fill them first. */
static inline bl_rows bl_add_rows(bl_call *call, size_t port, size_t count) {
    return call->engine->add_rows(call, port, count);
}

/* Adds an item that points at rows added in this call. */
static inline void bl_add_item(bl_call *call, size_t port, const bl_item *item) {
    call->engine->add_item(call, port, item);
}

/* Adds an item with the time and label of `like`, and gives its rows to fill. NULL if the request was wrong. */
static inline double *bl_push(bl_call *call, size_t port, const bl_item *like, size_t count) {
    bl_rows rows = bl_add_rows(call, port, count);
    bl_item item = {like->start, like->end, like->trial, like->label, rows.first, count};
    if (rows.values) bl_add_item(call, port, &item);
    return rows.values;
}

/* Adds `count` samples of signal from `start` on, and gives them to fill. */
static inline double *bl_push_samples(bl_call *call, size_t port, int64_t start, size_t count) {
    bl_item run = {start, start + (int64_t)count, 0, -1, 0, 0};
    return count ? bl_push(call, port, &run, count) : bl_add_rows(call, port, 0).values;
}

static inline void bl_push_event(bl_call *call, size_t port, int64_t start, int64_t end, const char *label) {
    size_t len = strlen(label);
    bl_item event = {start, end, 0, -1, call->engine->add_text(call, port, label, len), len};
    bl_add_item(call, port, &event);
}

/* Says how far an output is complete. Unless this is called, that is as far as the least complete input, or for a
 * source `call->until`. A node that holds items back must call it. A source ends by giving BL_END on every output. */
static inline void bl_set_watermark(bl_call *call, size_t port, int64_t watermark) {
    call->engine->set_watermark(call, port, watermark);
}

/* Counts "samples", "trials" or "windows" that were left out, for the report at the end. */
static inline void bl_lose(bl_call *call, const char *what, uint64_t count, const char *why) {
    call->engine->lose(call, what, count, why);
}

/* Asks for the run to end cleanly. */
static inline void bl_stop(bl_call *call) { call->engine->stop(call); }

/* ---- Exporting ---- */

#ifdef _WIN32
#define BL_EXPORT __declspec(dllexport)
#else
#define BL_EXPORT __attribute__((visibility("default")))
#endif

BL_EXPORT const bl_plugin *brainloom_plugin(void);

/* Defines the export. Its arguments are the addresses of the library's types of node. */
#define BRAINLOOM_PLUGIN(...)                                                                      \
    const bl_plugin *brainloom_plugin(void) {                                                      \
        static const bl_node *const nodes[] = {__VA_ARGS__};                                       \
        static const bl_plugin plugin = {BRAINLOOM_ABI_VERSION, BRAINLOOM_ABI_REVISION, nodes,     \
                                         sizeof nodes / sizeof *nodes};                            \
        return &plugin;                                                                            \
    }

#ifdef __cplusplus
}
#endif

#endif
