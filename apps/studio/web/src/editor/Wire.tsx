// A link on the canvas, with what its stream carries.

import { BaseEdge, type Edge, EdgeLabelRenderer, type EdgeProps } from "@xyflow/react";
import type { ReactNode } from "react";

import type { Place, Route } from "../graph/layout";
import type { Stream } from "../types";

export type WireEdge = Edge<
  {
    stream: Stream | undefined;
    route: Route | undefined;
    /** Where it passes the nodes if it leads upwards. */
    side: number;
    faulty: boolean;
    watched: boolean;
    onPick: () => void;
  },
  "wire"
>;

const at = ({ x, y }: Place): string => `${x.toFixed(1)} ${y.toFixed(1)}`;

/** A curve that is vertical at each of its points. */
function descend(points: Place[]): string {
  const step = (to: Place, index: number): string => {
    const from = points[index - 1];
    if (!from) return `M${at(to)}`;
    const middle = (from.y + to.y) / 2;
    return `C${at({ x: from.x, y: middle })} ${at({ x: to.x, y: middle })} ${at(to)}`;
  };
  return points.map(step).join("");
}

/** Round the side, for the link that closes a loop. */
function ascend(from: Place, to: Place, side: number): string {
  const [low, high, turn] = [from.y + 14, to.y - 14, side > from.x ? 8 : -8];
  const corner = (x: number, y: number, end: Place): string => `Q${at({ x, y })} ${at(end)}`;
  return (
    `M${at(from)}V${String(low - 8)}${corner(from.x, low, { x: from.x + turn, y: low })}` +
    `H${String(side - turn)}${corner(side, low, { x: side, y: low - 8 })}` +
    `V${String(high + 8)}${corner(side, high, { x: side - turn, y: high })}` +
    `H${String(to.x + turn)}${corner(to.x, high, { x: to.x, y: high + 8 })}V${String(to.y)}`
  );
}

export function Wire({ id, sourceX, sourceY, targetX, targetY, selected, data }: EdgeProps<WireEdge>): ReactNode {
  if (!data) return null;
  const { stream, route, side, faulty, watched, onPick } = data;
  const from = { x: sourceX, y: sourceY };
  const to = { x: targetX, y: targetY };
  const rises = to.y < from.y;
  // A link between neighbouring rows needs no way round anything.
  const detour = route && route.through.length > 1 ? route : undefined;
  const middle = { x: rises ? side : (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
  const label = rises ? middle : (route?.label ?? middle);
  const through = detour?.through ?? (route && Math.abs(label.x - middle.x) > 2 ? [label] : []);
  const colour = faulty ? "var(--bad)" : stream ? `var(--${stream.kind})` : "var(--faint)";
  return (
    <>
      <BaseEdge
        id={id}
        path={rises ? ascend(from, to, side) : descend([from, ...through, to])}
        style={{
          stroke: colour,
          strokeWidth: selected || watched ? 3 : 1.6,
          strokeDasharray: faulty || !stream ? "5 4" : undefined,
        }}
      />
      {stream && (
        <EdgeLabelRenderer>
          <button
            className={`tag nopan${selected || watched ? " picked" : ""}`}
            data-link={id}
            title={`${stream.name}: ${stream.full}`}
            style={{
              transform: `translate(-50%, -50%) translate(${String(label.x)}px, ${String(label.y)}px)`,
              borderColor: colour,
            }}
            onClick={(event) => {
              event.stopPropagation();
              onPick();
            }}
          >
            {stream.brief}
          </button>
        </EdgeLabelRenderer>
      )}
    </>
  );
}
