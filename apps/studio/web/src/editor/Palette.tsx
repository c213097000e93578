// Every type of node, to search and to put on the canvas.

import { memo, type ReactNode, useState } from "react";

import type { Kind, NodeType } from "../types";
import { DRAGGED, kindPaint } from "./context";

const KINDS: Kind[] = ["signal", "events", "epochs", "covariances", "spectra", "features", "decisions"];

/** Lower is better. */
function rank(type: NodeType, query: string): number {
  const [name, all] = [type.name.toLowerCase(), `${type.name} ${type.family} ${type.description}`.toLowerCase()];
  const tests = [
    name === query,
    [...type.aliases, ...type.synonyms].includes(query),
    name.startsWith(query),
    name.includes(query),
    query.split(/\s+/).every((word) => all.includes(word)),
  ];
  return tests.indexOf(true);
}

export const Palette = memo(function Palette({
  types,
  onAdd,
}: {
  types: NodeType[];
  onAdd: (type: NodeType) => void;
}): ReactNode {
  const [typed, setTyped] = useState("");
  const query = typed.trim().toLowerCase();
  const found = types.filter((type) => rank(type, query) >= 0).sort((a, b) => rank(a, query) - rank(b, query));
  const families = query ? ["Matches"] : [...new Set(types.map((type) => type.family))];
  const entry = (type: NodeType): ReactNode => (
    <button
      key={type.name}
      className="entry"
      title={type.summary}
      draggable
      onDragStart={(event) => event.dataTransfer.setData(DRAGGED, type.name)}
      onClick={() => onAdd(type)}
    >
      <i className="dot" style={{ background: kindPaint(type.outputs[0]?.kinds ?? []) }} />
      <span>{type.name}</span>
      {query && <small>{type.summary.replaceAll("`", "")}</small>}
    </button>
  );
  return (
    <aside className="palette" aria-label="Palette">
      <input
        type="search"
        aria-label="Search nodes"
        placeholder={`Search ${String(types.length)} nodes`}
        value={typed}
        onChange={(event) => setTyped(event.target.value)}
        onKeyDown={(event) => {
          if (event.key !== "Enter" || !query || !found[0]) return;
          onAdd(found[0]);
          setTyped("");
        }}
      />
      <div className="scroll">
        {families.map((family) => (
          <section key={family}>
            <h3>{found.length > 0 ? family || "Other" : "No node matches"}</h3>
            {found.filter((type) => query !== "" || type.family === family).map(entry)}
          </section>
        ))}
      </div>
      <footer aria-label="Kinds of stream">
        {KINDS.map((kind) => (
          <span key={kind}>
            <i className="dot" style={{ background: kindPaint([kind]) }} />
            {kind}
          </span>
        ))}
      </footer>
    </aside>
  );
});
