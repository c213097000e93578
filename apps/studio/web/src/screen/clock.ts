// The two things that a screen measures: the offset of its clock from the engine's, and the frames that it drops.

const PROBES = 16;
const INTERVALS = 120;

/** Times are in seconds. */
export class Offset {
  private probes: { offset: number; trip: number }[] = [];

  /** The engine's clock read `theirs` somewhere between `sent` and `received` on ours. */
  add(sent: number, theirs: number, received: number): void {
    this.probes = [...this.probes.slice(1 - PROBES), { offset: theirs - (sent + received) / 2, trip: received - sent }];
  }

  /** That of the quickest recent round trip, which is wrong by half of that trip at the most. */
  get best(): { offset: number; uncertainty: number } | undefined {
    const [quickest] = this.probes.toSorted((a, b) => a.trip - b.trip);
    return quickest && { offset: quickest.offset, uncertainty: quickest.trip / 2 };
  }
}

export class FrameCount {
  private intervals: number[] = [];
  /** The usual time from one frame to the next. */
  period = 1 / 60;

  /** How many frames were dropped in the time since the last one. */
  add(interval: number): number {
    this.intervals = [...this.intervals.slice(1 - INTERVALS), interval];
    // A low quantile finds the display's period even while most frames are late.
    if (this.intervals.length >= 8)
      this.period = this.intervals.toSorted((a, b) => a - b)[this.intervals.length >> 2] || this.period;
    return Math.max(0, Math.round(interval / this.period) - 1);
  }
}
