// What the parts of the editor share.

import type { Graph } from "../graph/model";
import type { Kind } from "../types";

export type Selection = { node: string } | { link: string } | null;

/** Changes the text, given the graph that it now describes, and says whether that worked. If not, the user is told why. */
export type Edit = (change: (text: string, graph: Graph) => string, where?: string) => boolean;

/** What a node's type is called while it is dragged from the palette. */
export const DRAGGED = "application/x-brainloom-node";

/** One colour, or a wheel of several. */
export function kindPaint(kinds: Kind[]): string {
  const share = 100 / kinds.length;
  const slices = kinds.map((kind, index) => `var(--${kind}) ${String(index * share)}% ${String((index + 1) * share)}%`);
  return kinds.length === 0 ? "var(--faint)" : `conic-gradient(${slices.join(", ")})`;
}
