// Generated from apps/studio/src/protocol. To write it again:
// BRAINLOOM_UPDATE=1 cargo test --workspace --lib typescript

/** What a page can ask the studio to do. */
export type Call =
  | { call: "hello" }
  | { call: "state" }
  | { call: "scope" }
  | { call: "evaluation" }
  | { call: "stop" }
  | { call: "transport"; order: TransportCommand }
  | { call: "files" }
  | { call: "streams" }
  | { call: "open"; path: string }
  | { call: "save"; path: string; text: string; expected?: string | null; replace?: boolean | null }
  | { call: "check"; draft: Draft }
  | { call: "start"; draft: Draft; task: Task };

export interface Checked {
  problems: Problem[];
  warnings: string[];
  streams: Stream[];
  surroundings: Surroundings | null;
  learns: boolean;
  calibrates: boolean;
}

export interface Choice {
  value: string;
  about?: string | null;
}

/** What the subject's screen shows. */
export type Display =
  | "graz"
  | "cues"
  | "cursor"
  | "gauge"
  | "speller"
  | "flicker";

/** A graph as it stands in the editor. The fields after its path are the command's flags of their names. */
export interface Draft {
  text: string;
  /** Its file, if it has one. */
  path?: string | null;
  inputs?: string[];
  subjects?: string | null;
  task?: string | null;
}

/** The scores of a graph, with what they were made from. */
export interface Evaluated {
  graph: string;
  text: string;
  sources: string[];
  scores: Scores;
}

/** A built-in graph. */
export interface Example {
  name: string;
  title: string;
  description: string;
  text: string;
}

/** All that the views need to know of a stream. */
export interface Feed {
  name: string;
  kind: Kind;
  brief: string;
  full: string;
  id: number;
  rate: number;
  unit: string;
  channels: string[];
  classes: string[];
  sliding: boolean;
  /** The seconds from a trial's event to its first sample. */
  from: number | null;
  electrodes: (Point | null)[] | null;
  voxels: Point[] | null;
  /** The channels of the spatial patterns that its node learns. */
  patterns: Montage | null;
}

/** A setting. */
export interface Field {
  name: string;
  /** Its former names. */
  aliases: string[];
  /** Each former value, with the one that it stands for. */
  value_aliases: [string, string][];
  required: boolean;
  about: string | null;
  takes: string;
  default: string | null;
  form: Form;
}

/** The graph to show first: a file, or a text. */
export interface FirstGraph {
  name?: string | null;
  text?: string | null;
  path?: string | null;
}

/** One fold of an [`Evaluation`]. */
export interface FoldScore {
  /** What it tested. */
  name: string;
  /** The share of its items decided rightly; `None` if it had none. */
  accuracy: number | null;
  /** The area under the ROC curve, if it tested both of two classes. */
  auc: number | null;
  /** The trials tested. */
  trials: number;
  /** The items tested. */
  items: number;
  /** The trials that its last learning node was fitted on. */
  training_trials: number;
  /** The items of its training trials that were rejected as artefacts. */
  training_rejected: number;
}

/** How a value is typed in. */
export type Form =
  | { shape: "choice"; choices: Choice[] }
  | { shape: "text"; choices: Choice[] }
  | { shape: "yaml"; choices: Choice[] }
  | { shape: "list" }
  | { shape: "named"; each: Form };

export interface Frames {
  drawn: number;
  dropped: number;
  /** The cues that a later one replaced before a frame came. */
  missed: number;
  /** The time from one frame to the next. */
  period: number;
  /** The most by which the offset between the clocks can be wrong. */
  uncertainty: number;
}

/** What a screen says. */
export type FromScreen =
  | { ping: number }
  | { showing: boolean }
  | { report: [number, ScreenReport] };

export interface Health {
  gaps: number;
  /** In seconds. */
  latency: number;
}

export interface Hello {
  version: string;
  folder: string;
  /** Whether the page only shows a run that the command has started. */
  watching: boolean;
  opening: FirstGraph | null;
  nodes: NodeType[];
  gallery: Example[];
  simulators: string[];
}

/** The 95% confidence intervals of an [`Evaluation`]. */
export interface Intervals {
  /** Of the accuracy. */
  accuracy: [number, number];
  /** Of the balanced accuracy. */
  balanced_accuracy: [number, number];
  /** Of the AUC. */
  auc: [number, number] | null;
}

/** What a stream carries. See [`Chunk`](crate::Chunk) for how each is laid out. */
export type Kind =
  | "signal"
  | "events"
  | "epochs"
  | "covariances"
  | "spectra"
  | "features"
  | "decisions";

/** The files that the user may choose from, by their relative paths. */
export interface Listing {
  graphs: string[];
  recordings: string[];
  /** The folders of BIDS data sets. */
  datasets: string[];
  models: string[];
  /** Whether the folder holds more than was looked at. */
  partial: boolean;
}

export interface LslStream {
  name: string;
  host: string;
  id: string;
  channels: number;
  rate: number;
}

/** An event's start and end in seconds, and its label. */
export type Mark = [number, number, string];

/** What variants are ranked by. With subjects, it is the mean of each one's. */
export type Measure =
  | "accuracy"
  | "balanced-accuracy"
  | "auc";

export interface Montage {
  channels: string[];
  electrodes: (Point | null)[];
}

export interface NodeType {
  name: string;
  /** Its former names. */
  aliases: string[];
  /** Other words that people search for it by. */
  synonyms: string[];
  family: string;
  summary: string;
  description: string;
  role: Role;
  inputs: Port[];
  outputs: Port[];
  example: string | null;
  fields: Field[];
}

export interface Onset {
  label: string;
  due: number;
  /** The sample at which it appeared. */
  sample: number;
  /** The seconds by which that is late. */
  lag: number;
}

/** A position, or a direction from the head's centre. */
export type Point = [number, number, number];

/** A place where streams enter or leave a node. */
export interface Port {
  /** Its name in graphs. */
  name: string;
  /** The kinds that it takes, or may give. */
  kinds: Kind[];
  /** How many streams it takes. */
  presence: Presence;
}

/** How many streams an input port takes. */
export type Presence =
  | "required"
  | "optional"
  | "many";

/** A mistake or a failure. The pages make some of their own, with a message alone. */
export interface Problem {
  message: string;
  help?: string | null;
  details?: string | null;
  line?: number | null;
  /** `FILE:LINE`, for a mistake in a graph that this one extends or uses. */
  elsewhere?: string | null;
  /** Its place in the text, in the units that JavaScript counts in. */
  offset?: number | null;
}

export interface Progress {
  task: string;
  done: number;
  total: number;
}

/** The answer to each call. Only the value is sent. */
export type Reply =
  | { hello: Hello }
  | { state: State }
  | { scope: Scope | null }
  | { evaluation: Evaluated | null }
  | { stop: boolean }
  | { transport: null }
  | { files: Listing }
  | { streams: LslStream[] }
  | { open: string }
  | { save: boolean }
  | { check: Checked }
  | { start: number };

/** The part that a node plays for the scheduler. */
export type Role =
  | "processor"
  | "source"
  | "sink"
  | "delay"
  | "bridge";

/** A run, as far as it can be looked at. */
export interface Scope {
  number: number;
  name: string;
  live: boolean;
  /** In seconds. */
  length: number | null;
  steps: string[];
  streams: Feed[];
  /** The stream that tells the time. */
  signal: number;
  decisions: number | null;
  stage: Stage;
}

/** How well a graph decodes, and how far to trust that. The fields of its [`Evaluation`] can be read from it directly. */
export interface Scores {
  /** What the graph calls itself. */
  graph: string;
  /** The recordings that were read, to learn from or to test. */
  recordings: string[];
  /** Those of them that were tested. */
  tested: string[];
  /** Whether any of them comes from the simulator. */
  simulated: boolean;
  /** What is tested by what, as a sentence without its full stop. */
  scheme: string;
  /** For a model that was scored as it is: the recordings that it was trained on. */
  trained_on: string[] | null;
  /** The share of tested items decided rightly. */
  accuracy: number;
  /** The mean over the classes of the share decided rightly. */
  balanced_accuracy: number;
  /** Cohen's kappa. */
  kappa: number;
  /** The bits that a decision holds about the true class, by the confusion matrix. */
  mutual_information: number;
  /** With two classes, the mean over the folds of the area under the ROC curve. */
  auc: number | null;
  /** The information transfer rate in bits per minute, at one selection every `seconds_per_trial`: Wolpaw's if the classes are balanced, and else from the mutual information. */
  itr: number;
  /** The significance threshold: noise gives a higher accuracy at most 5% of the time. */
  chance: number;
  /** The trials tested. */
  trials: number;
  /** The trials of the tested recordings that could not be tested. */
  dropped: number;
  /** The classes, in the order of `confusion`. */
  classes: string[];
  /** Counts of items: a row for each true class, a column for each decided one. */
  confusion: number[][];
  /** Each fold's own result. */
  folds: FoldScore[];
  /** The items tested: trials, or windows within them. */
  items: number;
  /** The items with no decision. They count as wrong. */
  undecided: number;
  /** Where only first decisions count: the mean seconds from a trial's event to its decision, or to its last item. */
  delay: number | null;
  /** The median time from one trial to the next. */
  seconds_per_trial: number;
  /** The stream that was scored. */
  scored: string;
  /** The nodes that adapted to the test data. */
  adaptive: string[];
  /** Those of them that learned each tested trial's class, after deciding on it. */
  supervised: string[];
  /** The items to be tested that were rejected as artefacts. They count in no score. */
  rejected: number;
  /** Each tested subject's result. */
  subjects: SubjectScore[];
  /** What is tested: the accuracy if the classes are balanced, and else the AUC or the balanced accuracy. */
  measure: Measure;
  /** What guessing gives in that measure. */
  chance_level: number;
  /** The significance threshold of that measure. */
  threshold: number;
  /** How often noise scores as high; one-sided. */
  p_value: number;
  /** Whether `p_value` is at most 0.05, which is when the score is above the threshold. */
  significant: boolean;
  /** The permutations on which every fold was refitted, if the test is the exact one. */
  permutations: number | null;
  /** What the quick test has multiplied the variance by, for overlapping training sets. */
  variance_inflation: number;
  intervals: Intervals;
  /** What bears on the validity of the scores, from the gravest. */
  warnings: string[];
}

/** Times are seconds on the steady clock, to which the screen has moved its own. */
export type ScreenReport =
  | { report: "drawn"; label: string; due: number; time: number }
  | ({ report: "frames" } & Frames);

/** What the subject's screen shows. Streams, pictures and sounds go by their numbers. */
export interface Stage {
  display: Display;
  feedback: number | null;
  classes: string[];
  level: number | null;
  range: [number, number] | null;
  /** The labels that stand for each class, such as `769` for `left`, each with its class. */
  aliases: [string, string][];
  texts: [string, string][];
  images: [string, number][];
  sounds: [string, number][];
  beep: string[];
  lights: [string, number][];
  symbols: string[];
  columns: number;
  spelled: number | null;
}

/** What the studio is doing. */
export interface State {
  /** The number of the latest job. */
  job: number;
  kind: TaskKind | null;
  active: boolean;
  running: boolean;
  progress: Progress | null;
  warnings: string[];
  summary: string | null;
  problems: Problem[];
  health: Health | null;
  paused: boolean;
  speed: number;
  position: number;
  /** The number of the latest run. */
  scope: number | null;
  /** That of the latest job that evaluated. */
  evaluation: number | null;
  screens: number;
}

/** A stream in a few words for its edge, and in full. */
export interface Stream {
  name: string;
  kind: Kind;
  brief: string;
  full: string;
}

/** One subject's part of an [`Evaluation`]. */
export interface SubjectScore {
  /** What the pattern found. */
  name: string;
  /** The share of the subject's items decided rightly. */
  accuracy: number;
  /** The subject's trials that were tested. */
  trials: number;
}

/** What the text of a graph does not show. */
export interface Surroundings {
  /** The text of the graph that it extends. */
  base: string | null;
  /** The files that it uses as nodes. */
  parts: NodeType[];
  /** Each of their outputs, with the stream that it is. */
  aliases: [string, string][];
}

export type Task =
  | { kind: "train"; model: string }
  | { kind: "evaluate"; blocks?: number | null; cv?: string | null; score?: string | null; model?: string | null; permutations?: number | null }
  | { kind: "run"; model?: string | null };

export type TaskKind =
  | "train"
  | "evaluate"
  | "run";

/** What a screen is told. */
export type ToScreen =
  | { pong: [number, number] }
  | { missed: number }
  | { scope: number; cues: Mark[] };

/** What to do with a replay. Times are in seconds. */
export type TransportCommand =
  | { pause: boolean }
  | { step: number }
  | { seek: number }
  | { speed: number };

export type View =
  | { view: "trace"; per: number; columns: number; since?: number | null; first: number; count: number }
  | { view: "quality" }
  | { view: "spectrum"; top: number }
  | { view: "spectrogram"; top: number; channel: number }
  | { view: "average"; channel: number }
  | { view: "latest" }
  | { view: "series"; seconds: number }
  | { view: "events"; seconds: number }
  | { view: "atlas" }
  | { view: "patterns" }
  | { view: "timing" }
  | { view: "stimuli" };

/** What goes with each view's numbers. Only the value is sent. */
export type ViewData =
  | { trace: { from: number; end: number; marks: Mark[] } }
  | { quality: { states: (string | null)[] } }
  | { spectrum: { frequencies: number[] } }
  | { spectrogram: { frequencies: number[]; time: number; step: number } }
  | { average: { counts: number[] } }
  | { latest: { time: number; label: number | null; score: [number, number] } }
  | { series: { now: number; width: number; times: number[]; labels: (number | null)[]; score: [number, number] } }
  | { events: { events: Mark[] } }
  | { atlas: { classes: string[]; labels: (string | null)[]; modelled: boolean } }
  | { patterns: { patterns: number[][]; eigenvalues: number[]; names: string[] } }
  | { timing: { seconds: number; busy: number[] } }
  | { stimuli: { frames: Frames; count: number; lag: [number, number, number] | null; onsets: Onset[] } }
  | { blank: { blank: string } };
