// What lies over the canvas: how to begin, the graph's mistakes, and laying it out.

import type { ReactNode } from "react";

import { Complaint } from "../editor/Prose";
import type { Verdict } from "../editor/useCheck";
import type { Editor } from "../editor/useEditor";
import { count } from "../format";
import { MAX_NODES } from "../graph/layout";
import { Icon } from "./Icon";

interface Props {
  editor: Editor;
  verdict: Verdict;
  /** Whether the verdict is on the graph as it now is. */
  current: boolean;
  onGallery: () => void;
  onLayOut: () => void;
}

export function Overlay({
  editor: { graph, valid, tooLarge, select },
  verdict: { problems },
  current,
  onGallery,
  onLayOut,
}: Props): ReactNode {
  if (graph.nodes.length === 0 && valid && !tooLarge && !graph.inherits) {
    return (
      <div className="empty">
        <h2>An empty graph</h2>
        <p>
          Drag a node here from the palette, or click it there. Every graph starts with <code>acquisition</code>.
        </p>
        <button onClick={onGallery}>Start from the gallery</button>
      </div>
    );
  }
  const [first] = problems;
  return (
    <>
      {tooLarge && (
        <div className="empty">{`The canvas shows up to ${String(MAX_NODES)} nodes. This graph can be edited as text, and run.`}</div>
      )}
      <div className="corner">
        <span
          className={`verdict ${problems.length > 0 ? "wrong" : "right"}${current ? "" : " pending"}`}
          role="status"
          aria-label="Check"
          aria-busy={!current}
        >
          {problems.length > 0 ? count(problems.length, "mistake") : "No mistakes"}
        </span>
        <button title="Lay the graph out, and bring it into view" onClick={onLayOut}>
          <Icon name="layout" /> Lay out
        </button>
      </div>
      {first && (
        <button className="notice bad first" onClick={() => first.node !== undefined && select({ node: first.node })}>
          <Complaint
            problem={first}
            message={
              first.node === undefined && first.line ? `line ${String(first.line)}: ${first.message}` : first.message
            }
          />
        </button>
      )}
    </>
  );
}
