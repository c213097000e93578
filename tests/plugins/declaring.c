/* Nodes that use what revision 1 of the interface adds. */
#include "brainloom.h"

static int declare_tally(bl_call *call) {
    bl_declare(call, "tally", "Writes how many labelled epochs each recording has.");
    bl_set_text(call, "role", "sink");
    bl_declare_input(call, "epochs", "epochs");
    bl_declare_setting(call, "file", "path", NULL, "Where.");
    bl_set_text(call, "settings/file/x-aliases/-", "out");
    return BL_OK;
}

static int plan_tally(bl_call *call, void *self) {
    (void)self;
    bl_set_text(call, "activity", "analysis");
    bl_set_text(call, "writes/-/path", bl_text(call, "settings/file"));
    return BL_OK;
}

static int analyse_tally(bl_call *call, void *self) {
    FILE *file = fopen(bl_text(call, "settings/file"), "w");
    const bl_chunk *recording;
    (void)self;
    if (!file) return bl_fail(call, "file", "it cannot be written", NULL);
    for (size_t at = 0; (recording = bl_input(call, 0, at)); at++) fprintf(file, "%zu ", recording->count);
    fclose(file);
    return BL_OK;
}

static int declare_wary(bl_call *call) {
    bl_declare(call, "wary", "Learns nothing, and says so.");
    bl_declare_input(call, "epochs", "epochs");
    bl_set_text(call, "learns_from", "epochs");
    bl_set_json(call, "eeg_only", "true");
    return BL_OK;
}

static int plan_wary(bl_call *call, void *self) {
    (void)self;
    bl_set_text(call, "swap", "pinned");
    return BL_OK;
}

static int fit_wary(bl_call *call, void *self) {
    (void)self;
    bl_warn(call, bl_format(call, "%zu channels are few", bl_input(call, 0, 0)->width));
    bl_set_number(call, "state", 1);
    return BL_OK;
}

static int ignore(bl_call *call, void *self) {
    (void)call, (void)self;
    return BL_OK;
}

static const bl_node tally = {.declare = declare_tally, .plan = plan_tally, .analyse = analyse_tally};
static const bl_node wary = {.declare = declare_wary, .plan = plan_wary, .fit = fit_wary, .process = ignore};

BRAINLOOM_PLUGIN(&tally, &wary)
