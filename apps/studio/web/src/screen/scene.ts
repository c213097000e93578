// What the subject should see now, from the cues and the feedback so far.

import type { Mark, Stage } from "../types";

/** How long a flash lasts if its event has no duration. */
const FLASH = 0.1;

export interface Cue {
  label: string;
  /** The class that it stands for, or else its label. */
  name: string;
  start: number;
  /** The seconds for which it still lasts. */
  left: number;
}

export class Scene {
  cue: Cue | null = null;
  flash: Cue | null = null;
  attend = "";
  spelled = "";
  /** The latest item of feedback, and its time. */
  values: Float32Array = new Float32Array();
  time = -Infinity;
  /** From a `threshold` node: the value, and the level that earns the reward. */
  level: Float32Array = new Float32Array();
  /** What a gauge spans, unless the graph says. */
  range: [number, number] = [Infinity, -Infinity];
  readonly images = new Map<string, ImageBitmap>();
  private readonly eased = new Map<string, number>();
  private elapsed = 0;

  constructor(
    readonly stage: Stage,
    /** Whether the feedback is decisions. */
    readonly decides: boolean,
  ) {}

  show([start, end, label]: Mark): Cue {
    const name = this.stage.aliases.find(([alias]) => alias === label)?.[1] ?? label;
    const cue = { label, name, start, left: end > start ? end - start : Infinity };
    if (label.startsWith("flash:")) this.flash = { ...cue, name: label.slice(6), left: end > start ? cue.left : FLASH };
    else if (label.startsWith("attend:")) [this.attend, this.cue] = [label.slice(7), cue];
    else if (this.stage.display !== "speller" || !["target", "nontarget"].includes(name)) this.cue = cue;
    return cue;
  }

  /** Moves on by so many seconds. What would end within half a frame ends now, so each lasts the nearest whole number. */
  advance(elapsed: number, period: number): void {
    this.elapsed = Math.max(elapsed, period);
    for (const cue of [this.cue, this.flash]) if (cue && (cue.left -= elapsed) < period / 2) cue.left = 0;
  }

  /** The present cue, unless it is over. */
  get current(): Cue | null {
    return this.cue?.left ? this.cue : null;
  }

  /** What the graph has under the present cue's label, or else under its class. */
  lookUp<T>(entries: Iterable<[string, T]>, cue = this.current): T | undefined {
    const all = new Map(entries);
    return cue ? (all.get(cue.label) ?? all.get(cue.name)) : undefined;
  }

  /** The probability of a class, if there has been a decision in the present trial. */
  probability(name: string | undefined): number | undefined {
    const resting = ["baseline", "relax", "pause", "end"].includes(this.cue?.name ?? "");
    const index = this.stage.classes.indexOf(name ?? "");
    return this.decides && index >= 0 && !resting && this.time > (this.cue?.start ?? -1)
      ? this.values[1 + index]
      : undefined;
  }

  /** Glides to a value, so that feedback that comes a few times a second does not jump. */
  ease(name: string, wanted: number): number {
    const earlier = this.eased.get(name) ?? wanted;
    const value = Number.isFinite(earlier) ? earlier + (wanted - earlier) * Math.min(1, this.elapsed / 0.08) : wanted;
    this.eased.set(name, value);
    return value;
  }
}

/** The grey of a light at a time: a sinusoid in luminance, coded for an sRGB display (Manyakov et al. 2013). */
export function flicker(hertz: number, seconds: number): number {
  const luminance = 0.5 + 0.5 * Math.sin(2 * Math.PI * hertz * seconds);
  return 255 * (luminance < 0.0031308 ? 12.92 * luminance : 1.055 * luminance ** (1 / 2.4) - 0.055);
}
