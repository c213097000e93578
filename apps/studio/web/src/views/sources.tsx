// The source map: the strongest voxel along each line of sight, from three sides.

import type { ReactNode } from "react";

import type { Point } from "../types";
import { css, disc, extent, LEGEND, legend, RISING, shareOf, write } from "./paint";
import { usePull, type ViewProps } from "./pull";
import { Blank, Painting } from "./Surface";

/** Each with the axes that lead across and up, and what lies at the left and at the right. */
const SIDES = [
  ["from above", 0, 1, "L", "R"],
  ["from behind", 0, 2, "L", "R"],
  ["from the right", 1, 2, "back", "front"],
] as const;

/** The least distance between voxels, which lie on a grid or on a surface. */
function spacing(voxels: Point[]): number {
  const nearest = (from: Point): number =>
    extent(voxels.map((to) => Math.hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]) || Infinity))[0];
  return Math.max(...voxels.filter((_, index) => index % Math.ceil(voxels.length / 5) === 0).map(nearest)) || 0.01;
}

export function SourceMap({ scope, feed }: ViewProps): ReactNode {
  const answer = usePull(scope, feed.id, { view: "latest" }, 400);
  if (typeof answer === "string") return <Blank why={answer} />;
  const voxels = feed.voxels ?? [];
  const rising = voxels
    .map((at, index) => ({ at, value: answer.values[index] ?? 0 }))
    .sort((a, b) => a.value - b.value);
  const peak = rising.at(-1)?.at ?? [0, 0, 0];
  return (
    <>
      <div className="tools">
        <span>{`peak at ${peak
          .map((metres) => Math.round(1000 * metres))
          .join(", ")
          .replaceAll("-", "−")} mm`}</span>
        <span className="end">{`at ${answer.said.time.toFixed(1)} s`}</span>
      </div>
      <Painting
        label={`Source map of ${feed.name}`}
        draw={(pen, width, height, theme) => {
          const [range, size, room] = [extent(answer.values), spacing(voxels), width - LEGEND];
          const reach = extent(voxels.map((at) => Math.hypot(...at)))[1] + size;
          const columns = Math.min(room / 3, height) >= Math.min(room / 2, height / 2) ? 3 : 2;
          const [across, down] = [room / columns, height / (4 - columns)];
          const radius = Math.max(10, Math.min(across - 14, down - 34) / 2);
          const scale = radius / reach;
          SIDES.forEach(([name, right, up, atLeft, atRight], index) => {
            const [x, y] = [across * ((index % columns) + 0.5), down * (Math.floor(index / columns) + 0.5) - 8];
            disc(pen, x, y, radius, `${theme.faint}1c`);
            for (const { at, value } of rising) {
              pen.fillStyle = css(RISING(shareOf(value, range)));
              pen.fillRect(
                Math.floor(x + scale * (at[right] - size / 2)),
                Math.floor(y - scale * (at[up] + size / 2)),
                Math.ceil(scale * size),
                Math.ceil(scale * size),
              );
            }
            disc(pen, x + scale * peak[right], y - scale * peak[up], 2.5, "#111827");
            write(pen, name, x, y + radius + 12, theme.ink);
            write(pen, atLeft, x - radius, y + radius - 4, theme.faint, "left");
            write(pen, atRight, x + radius, y + radius - 4, theme.faint, "right");
          });
          legend(pen, theme, room + 4, height / 2 - 8 - radius, 2 * radius, RISING, range, feed.unit);
        }}
      />
    </>
  );
}
