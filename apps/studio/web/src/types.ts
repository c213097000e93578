// What the server says. The Rust side of each is in apps/studio/src.

export type Kind = "signal" | "events" | "epochs" | "covariances" | "spectra" | "features" | "decisions";
export type Point = [number, number, number];

export interface Port {
  name: string;
  kinds: Kind[];
  presence: "required" | "optional" | "many";
}

export interface Choice {
  value: string;
  about?: string | null;
}

export type Form =
  { shape: "choice" | "text" | "yaml"; choices: Choice[] } | { shape: "list" } | { shape: "named"; each: Form };

export interface Field {
  name: string;
  required: boolean;
  about: string | null;
  takes: string;
  default: string | null;
  form: Form;
}

export interface NodeType {
  name: string;
  family: string;
  summary: string;
  description: string;
  role: "processor" | "source" | "sink" | "delay" | "bridge";
  inputs: Port[];
  outputs: Port[];
  example: string | null;
  fields: Field[];
}

export interface Example {
  name: string;
  title: string;
  description: string;
  text: string;
}

export interface Hello {
  version: string;
  folder: string;
  watching: boolean;
  opening: { name?: string; text?: string; path?: string } | null;
  nodes: NodeType[];
  gallery: Example[];
  simulators: string[];
}

export interface Problem {
  message: string;
  help?: string | null;
  details?: string | null;
  line?: number | null;
  offset?: number | null;
  /** `FILE:LINE`, for a mistake in a graph that this one extends or uses. */
  elsewhere?: string | null;
}

export interface Stream {
  name: string;
  kind: Kind;
  brief: string;
  full: string;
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

export interface Checked {
  surroundings: Surroundings | null;
  problems: Problem[];
  warnings: string[];
  streams: Stream[];
  learns: boolean;
  calibrates: boolean;
}

export interface Draft {
  text: string;
  path: string | null;
  inputs: string[];
}

export type Task =
  | { kind: "train"; model: string }
  | { kind: "evaluate"; blocks: number | null; score: string | null }
  | { kind: "run"; model: string | null };

export type Order = { pause: boolean } | { step: number } | { seek: number } | { speed: number };

export interface Listing {
  graphs: string[];
  recordings: string[];
  models: string[];
  partial: boolean;
}

export interface LslStream {
  name: string;
  host: string;
  id: string;
  channels: number;
  rate: number;
}

export interface Job {
  job: number;
  kind: Task["kind"] | null;
  active: boolean;
  running: boolean;
  warnings: string[];
  summary: string | null;
  problems: Problem[];
  paused: boolean;
  speed: number;
  scope: number | null;
  evaluation: number | null;
  screens: number;
}

/** The part of the state that changes all the time. */
export interface Pulse {
  position: number;
  progress: { task: string; done: number; total: number } | null;
  health: { gaps: number; latency: number } | null;
}

export interface Scores {
  accuracy: number;
  balanced_accuracy: number;
  kappa: number;
  auc: number | null;
  itr: number;
  chance: number;
  trials: number;
  items: number;
  dropped: number;
  rejected: number;
  undecided: number;
  delay: number | null;
  classes: string[];
  confusion: number[][];
  folds: { name: string; accuracy: number | null; trials: number; training_trials: number }[];
  scored: string;
  adaptive: string[];
  supervised: string[];
}

export interface Evaluation {
  graph: string;
  text: string;
  sources: string[];
  scores: Scores;
}

export interface Feed extends Stream {
  id: number;
  rate: number;
  unit: string;
  channels: string[];
  classes: string[];
  sliding: boolean;
  from: number | null;
  electrodes: (Point | null)[] | null;
  voxels: Point[] | null;
  patterns: { channels: string[]; electrodes: (Point | null)[] } | null;
}

export interface Stage {
  display: "graz" | "cues" | "cursor" | "gauge" | "speller" | "flicker";
  feedback: number | null;
  level: number | null;
  spelled: number | null;
  classes: string[];
  range: [number, number] | null;
  aliases: [string, string][];
  texts: [string, string][];
  images: [string, number][];
  sounds: [string, number][];
  beep: string[];
  lights: [string, number][];
  symbols: string[];
  columns: number;
}

/** A run, as far as it can be looked at. */
export interface Scope {
  number: number;
  name: string;
  live: boolean;
  length: number | null;
  steps: string[];
  streams: Feed[];
  signal: number;
  decisions: number | null;
  stage: Stage;
}

/** An event's start and end in seconds, and its label. */
export type Mark = [number, number, string];
