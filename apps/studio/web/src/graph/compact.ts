// Draws the rows of a layered layout together, keeping the order within each.

const GAP = 18;
const WORK = 60_000;

/** A node, a label, or a point at which a link crosses a row. */
export interface Spot {
  x: number;
  y: number;
  width: number;
  /** The spots that it is tied to, each with the strength of the tie. */
  ties: [Spot, number][];
}

/** Moves a row as near to its ties as the widths allow, by pooling the neighbours that would overlap. */
function settle(row: Spot[]): void {
  const pools: { spots: [Spot, number][]; sum: number; weight: number }[] = [];
  let edge = 0;
  for (const spot of row) {
    const offset = edge + spot.width / 2;
    edge += spot.width + GAP;
    // What has no tie drifts to the middle.
    const ties = spot.ties.map(([other, strength]) => [other.x, strength] as const);
    const pool = { spots: [[spot, offset]] as [Spot, number][], sum: 0, weight: 0 };
    for (const [x, strength] of ties.length > 0 ? ties : [[0, 0.01] as const]) {
      pool.sum += strength * (x - offset);
      pool.weight += strength;
    }
    for (let last = pools.at(-1); last && last.sum / last.weight > pool.sum / pool.weight; last = pools.at(-1)) {
      Object.assign(pool, {
        spots: [...last.spots, ...pool.spots],
        sum: last.sum + pool.sum,
        weight: last.weight + pool.weight,
      });
      pools.pop();
    }
    pools.push(pool);
  }
  for (const { spots, sum, weight } of pools) for (const [spot, offset] of spots) spot.x = sum / weight + offset;
}

export function compact(spots: Spot[]): void {
  const rows = new Map<number, Spot[]>();
  for (const spot of spots.toSorted((a, b) => a.y - b.y || a.x - b.x))
    rows.set(spot.y, [...(rows.get(spot.y) ?? []), spot]);
  for (const spot of spots) spot.x = 0;
  const order = [...rows.values()];
  for (let sweep = 0; sweep < Math.min(600, WORK / spots.length); sweep++) order.reverse().forEach(settle);
  // What is nearly in line with the spot above it looks better exactly so. The gaps have room for that.
  for (const spot of spots.toSorted((a, b) => a.y - b.y)) {
    spot.x = spot.ties.find(([above]) => above.y < spot.y && Math.abs(above.x - spot.x) < GAP / 2)?.[0].x ?? spot.x;
  }
}
