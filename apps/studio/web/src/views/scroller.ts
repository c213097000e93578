// Scrolling traces. Each column of pixels is drawn once, into a ring, and a frame only copies that ring. So the cost
// of a frame depends neither on the rate nor on the number of channels.

import { short } from "../format";
import type { Theme } from "../theme";
import type { Feed, Mark } from "../types";
import { disc, type Pen, roundUp, stroke, write } from "./paint";
import type { DataOf, Frame } from "./pull";

const MARGIN = { left: 68, right: 8, top: 18, bottom: 20 };
/** The seconds over which a channel's offset is followed. */
const DRIFT = 1;
/** The seconds in which the picture catches up with samples that come in bunches. */
const EASE = 0.12;

export type Columns = DataOf<"trace">;

export interface Look {
  width: number;
  height: number;
  seconds: number;
  first: number;
  count: number;
  /** By how many steps of 2 the user has enlarged the traces. */
  zoom: number;
}

export class Scroller {
  /** Each channel's state, if it is judged. */
  states: (string | null)[] = [];
  private readonly ring: OffscreenCanvas;
  private readonly ratio = devicePixelRatio;
  private readonly columns: number;
  private readonly perSecond: number;
  private offsets: Float64Array;
  private marks: Mark[] = [];
  /** The column after the last that is drawn, and the one at the right edge. */
  private end: number | null = null;
  private shown = -Infinity;
  /** The value from one trace to the next at no zoom, and the usual size of each channel. */
  private spacing = 0;
  private sizes: Float64Array;
  private painted = "";

  constructor(
    private readonly feed: Feed,
    private readonly look: Look,
    private readonly theme: Theme,
  ) {
    this.columns = Math.min(4000, Math.max(16, Math.round((look.width - MARGIN.left - MARGIN.right) * this.ratio)));
    this.perSecond = this.columns / look.seconds;
    const height = Math.max(1, Math.round((look.height - MARGIN.top - MARGIN.bottom) * this.ratio));
    this.ring = new OffscreenCanvas(this.columns + Math.ceil(this.perSecond / 2), height);
    [this.offsets, this.sizes] = [new Float64Array(look.count).fill(NaN), new Float64Array(look.count)];
  }

  ask(): object {
    const { first, count } = this.look;
    return {
      view: "trace",
      per: this.feed.rate / this.perSecond,
      columns: this.ring.width,
      since: this.end,
      first,
      count,
    };
  }

  take({ said: { from, end, marks }, values }: Frame<Columns>): void {
    const [pen, { count, zoom }, { width, height }] = [this.ring.getContext("2d"), this.look, this.ring];
    this.marks = marks;
    if (!pen || end === this.end) return;
    this.centre(values);
    if (this.rescale()) return;
    const [row, gain] = [height / count, (height / count / this.spacing) * 2 ** zoom];
    pen.fillStyle = this.theme.trace;
    for (let column = from; column < end; column++) {
      const x = ((column % width) + width) % width;
      pen.clearRect(x, 0, 1, height);
      for (let channel = 0, at = 2 * count * (column - from); channel < count; channel++, at += 2) {
        const [low, high] = [values[at] ?? NaN, values[at + 1] ?? NaN];
        // A trace far out of range must not hide the others.
        const top = Math.min(3 * row, Math.max(-3 * row, high * gain));
        const bottom = Math.min(3 * row, Math.max(-3 * row, low * gain));
        if (!Number.isNaN(low))
          pen.fillRect(x, (channel + 0.5) * row - top - 0.4 * this.ratio, 1, top - bottom + 0.8 * this.ratio);
      }
    }
    this.end = end;
  }

  /** Takes each channel's slow offset out of the values, and follows their size. */
  private centre(values: Float32Array): void {
    const follow = 1 / (DRIFT * this.perSecond);
    for (let at = 0; at < values.length; at += 2) {
      const [channel, low, high] = [(at / 2) % this.look.count, values[at] ?? NaN, values[at + 1] ?? NaN];
      const [middle, earlier] = [(low + high) / 2, this.offsets[channel] ?? NaN];
      const offset = (this.offsets[channel] = Number.isNaN(earlier) ? middle : earlier + follow * (middle - earlier));
      [values[at], values[at + 1]] = [low - offset, high - offset];
      const [size, usual] = [Math.max(high - offset, offset - low), this.sizes[channel] ?? 0];
      if (Number.isFinite(size)) this.sizes[channel] = usual === 0 ? size : usual + (follow / 2) * (size - usual);
    }
  }

  /** Chooses another scale if the signal no longer suits this one. All must then be drawn again. */
  private rescale(): boolean {
    // Narrow rows must overlap a little, or their traces would be flat.
    const narrow = this.ring.height / this.ratio / this.look.count < 14;
    const wanted = (narrow ? 2.5 : 5) * (this.sizes.toSorted()[this.look.count >> 1] ?? 0);
    const suits = this.spacing > 0 && (wanted === 0 || (wanted < 2 * this.spacing && wanted > this.spacing / 3.5));
    if (suits) return false;
    this.spacing = wanted > 0 ? roundUp(wanted) : 1;
    if (this.end === null) return false;
    this.end = null;
    this.offsets.fill(NaN);
    return true;
  }

  /** Moves on by so many seconds, and says whether the picture has changed. */
  advance(elapsed: number): boolean {
    if (this.end === null) return false;
    const behind = this.end - this.shown;
    this.shown = behind > this.ring.width - this.columns ? this.end : this.shown + behind * Math.min(1, elapsed / EASE);
    const picture = `${String(Math.round(this.shown))} ${String(this.marks.length)} ${String(this.spacing)} ${this.states.join()}`;
    return picture !== this.painted && (this.painted = picture) !== "";
  }

  /** The seconds at the right edge. */
  get time(): number {
    return Math.round(this.shown) / this.perSecond;
  }

  paint(pen: Pen): void {
    const [{ ring, ratio, columns, theme, look }, { left, top }] = [this, MARGIN];
    const [across, bottom] = [look.width - left - MARGIN.right, top + ring.height / ratio];
    const x = (time: number): number => left + across * (1 + (time - this.time) / look.seconds);
    const step = roundUp((look.seconds * 60) / across);
    for (let tick = Math.max(0, Math.ceil((this.time - look.seconds) / step)); tick * step <= this.time; tick++) {
      stroke(pen, theme.grid, 1, [x(tick * step), top], [x(tick * step), bottom]);
      const clear = x(tick * step) > left + 20 && x(tick * step) < look.width - 18;
      if (clear) write(pen, `${String(Number((tick * step).toFixed(3)))} s`, x(tick * step), bottom + 11, theme.faint);
    }
    this.paintMarks(pen, x, bottom);
    const start = (((Math.round(this.shown) - columns) % ring.width) + ring.width) % ring.width;
    const [head, scale] = [Math.min(columns, ring.width - start), across / columns];
    pen.drawImage(ring, start, 0, head, ring.height, left, top, head * scale, bottom - top);
    if (head < columns)
      pen.drawImage(
        ring,
        0,
        0,
        columns - head,
        ring.height,
        left + head * scale,
        top,
        (columns - head) * scale,
        bottom - top,
      );
  }

  private paintMarks(pen: Pen, x: (time: number) => number, bottom: number): void {
    const [{ theme, look }, { left, top }] = [this, MARGIN];
    const right = look.width - MARGIN.right;
    let free = left;
    for (const [start, end, label] of this.marks) {
      if (x(start) > right || x(end) < left) continue;
      const colour = theme.series(markColour(label));
      [pen.fillStyle, pen.globalAlpha] = [colour, 0.09];
      pen.fillRect(Math.max(left, x(start)), top, Math.min(right, x(end)) - Math.max(left, x(start)), bottom - top);
      pen.globalAlpha = 1;
      if (x(start) >= left) stroke(pen, colour, 1, [x(start), top - 2], [x(start), bottom]);
      const at = Math.max(left, x(start));
      if (at < free) continue;
      write(pen, label, at + 1, top - 8, colour, "left", 11, 110);
      free = at + Math.min(110, pen.measureText(label).width) + 8;
    }
  }

  /** What does not scroll, and changes only when this does. */
  get legend(): string {
    return `${String(this.spacing)} ${this.states.join()}`;
  }

  paintLegend(pen: Pen): void {
    const { feed, theme, look, ring, ratio } = this;
    const row = ring.height / ratio / look.count;
    const every = Math.ceil(8 / row);
    for (let channel = 0; channel < look.count; channel++) {
      const [y, state] = [MARGIN.top + (channel + 0.5) * row, this.states[look.first + channel]];
      const faulty = state != null && state !== "ok";
      if (state) disc(pen, MARGIN.left - 7, y, Math.min(2.6, row / 2.6), faulty ? theme.bad : theme.good);
      const name = feed.channels[look.first + channel] ?? "";
      if (channel % every === 0)
        write(
          pen,
          name,
          MARGIN.left - 13,
          y,
          faulty ? theme.bad : theme.faint,
          "right",
          Math.min(11, row * every + 0.5),
          MARGIN.left - 16,
        );
    }
    const spacing = `${short(this.spacing / 2 ** look.zoom)} ${feed.unit}`;
    write(pen, `↕ ${spacing}`, 6, look.height - 9, theme.ink, "left");
  }
}

const colours = new Map<string, number>();

/** A label keeps its colour, and the classes get those that they have in other views. */
export function markColour(label: string, index?: number): number {
  const kind = label.split(":")[0] ?? label;
  if (index !== undefined || (!colours.has(kind) && colours.size < 1000))
    colours.set(kind, index ?? 2 + (colours.size % 6));
  return colours.get(kind) ?? 7;
}
