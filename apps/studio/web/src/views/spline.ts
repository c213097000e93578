// From electrodes to a smooth map.

import type { Point } from "../types";

export interface Site {
  x: number;
  y: number;
  value: number;
}

const MAX_SITES = 160;
/** Keeps the equations solvable where electrodes coincide or lie in a line. */
const RIDGE = 1e-6;

/** Seen from above, with distance from the vertex kept. The equator has the radius 1. */
export function project([x, y, z]: Point): { x: number; y: number } {
  const flat = Math.hypot(x, y);
  const scale = flat === 0 ? 0 : Math.atan2(flat, z) / (Math.PI / 2) / flat;
  return { x: x * scale, y: y * scale };
}

/** Gauss-Jordan elimination of rows that end in their right-hand sides. */
function solve(rows: Float64Array[]): number[] {
  rows.forEach((_, column) => {
    const size = (index: number): number => Math.abs(rows[index]?.[column] ?? 0);
    const best = rows.reduce(
      (found, __, index) => (index > column && size(index) > size(found) ? index : found),
      column,
    );
    const [pivot, displaced] = [rows[best], rows[column]];
    if (!pivot || !displaced) return;
    [rows[column], rows[best]] = [pivot, best === column ? pivot : displaced];
    for (const row of rows) {
      const factor = (row[column] ?? 0) / (pivot[column] ?? 1);
      for (let at = column; row !== pivot && at < row.length; at++)
        row[at] = (row[at] ?? 0) - factor * (pivot[at] ?? 0);
    }
  });
  return rows.map((row, index) => (row.at(-1) ?? 0) / (row[index] ?? 1));
}

/** The thin-plate spline through the sites (Duchon 1977). */
export function interpolate(all: Site[]): (x: number, y: number) => number {
  const sites = all.filter((_, index) => index % Math.ceil(all.length / MAX_SITES) === 0);
  const bend = (site: Site, x: number, y: number): number => {
    const square = (site.x - x) ** 2 + (site.y - y) ** 2;
    return square > 0 ? square * Math.log(square) : 0;
  };
  const fits = sites.map(({ x, y, value }, index) => [
    ...sites.map((site, at) => (at === index ? RIDGE : bend(site, x, y))),
    1,
    x,
    y,
    value,
  ]);
  const plane = [0, 1, 2].map((term) => [
    ...sites.map(({ x, y }) => [1, x, y][term] ?? 0),
    ...[0, 1, 2].map((at) => (at === term ? -RIDGE : 0)),
    0,
  ]);
  const weights = solve([...fits, ...plane].map((row) => Float64Array.from(row)));
  const [level = 0, across = 0, up = 0] = weights.slice(sites.length);
  return (x, y) =>
    sites.reduce((sum, site, index) => sum + (weights[index] ?? 0) * bend(site, x, y), level + across * x + up * y);
}
