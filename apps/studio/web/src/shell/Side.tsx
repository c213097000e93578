// The panel beside the canvas: the form and the text, the live views, or the results.

import { type PointerEvent, type ReactNode, useState } from "react";

import { Inspector } from "../editor/Inspector";
import type { Editor } from "../editor/useEditor";
import type { GraphDocument } from "../editor/useDocument";
import { Yaml } from "../editor/Yaml";
import type { Placed } from "../graph/model";
import { useEvaluation } from "../job";
import type { Scope, Stream } from "../types";
import { OF_RUNS, type Pane, Panes, withPane } from "../views/Panes";
import { Blank } from "../views/Surface";
import { Results } from "./Results";

export type Tab = "Edit" | "Live" | "Results";

/** How to cross-validate, and what to score. */
export interface Scheme {
  /** The number of blocks, the chosen model as it is, or the default folds. */
  folds: number | "model" | null;
  score: string | null;
  permutations: number | null;
}

interface Props {
  tab: Tab;
  setTab: (tab: Tab) => void;
  watching: boolean;
  document: GraphDocument;
  editor: Editor;
  streams: Map<string, Stream>;
  problems: Placed[];
  scope: Scope | null;
  panes: Pane[];
  setPanes: (panes: Pane[]) => void;
  scheme: Scheme;
  setScheme: (scheme: Scheme) => void;
  /** The model that is chosen in the toolbar. */
  model: string | null;
}

export function Side({
  tab,
  setTab,
  watching,
  document,
  editor,
  streams,
  problems,
  scope,
  panes,
  setPanes,
  scheme,
  setScheme,
  model,
}: Props): ReactNode {
  const evaluation = useEvaluation();
  const { text } = document.now;
  const { graph, selection, select } = editor;
  const tabs: Tab[] = watching ? ["Edit", "Live"] : ["Edit", "Live", "Results"];
  const decisions = [...streams.values()].filter((stream) => stream.kind === "decisions");
  const chosen = graph.nodes.find(
    ({ name }) => editor.valid && selection !== null && "node" in selection && selection.node === name,
  );
  const point = (offset: number): void => {
    const node = graph.nodes.find(({ span: [start, end] }) => start <= offset && offset <= end);
    select(node ? { node: node.name } : null);
  };
  const add = (value: string): void => {
    const [kind, name = ""] = value.split(/=(.*)/);
    setPanes(kind === "run" ? withPane(panes, null, name) : withPane(panes, name));
  };
  const [widths, setWidths] = useState<Partial<Record<Tab, string>>>({});
  const resize = ({ currentTarget, pointerId, clientX }: PointerEvent): void => {
    const share = Math.min(0.85, Math.max(0.25, 1 - clientX / innerWidth));
    if (currentTarget.hasPointerCapture(pointerId)) setWidths({ ...widths, [tab]: `${String(100 * share)}%` });
  };
  return (
    <aside className={`side ${tab.toLowerCase()}-side`} style={{ width: widths[tab] }}>
      <div
        className="splitter"
        onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
        onPointerMove={resize}
      />
      <div className="tabs">
        <div role="tablist">
          {tabs.map((name) => (
            <button key={name} role="tab" aria-selected={name === tab} onClick={() => setTab(name)}>
              {watching && name === "Edit" ? "YAML" : name}
            </button>
          ))}
        </div>
        {tab === "Live" && scope && (
          <select aria-label="Add a view" value="" onChange={(event) => add(event.target.value)}>
            <option value="">Add a view</option>
            {[...OF_RUNS.keys()].map((name) => (
              <option key={name} value={`run=${name}`}>
                {name}
              </option>
            ))}
            <optgroup label="Streams">
              {scope.streams.map(({ name }) => (
                <option key={name} value={`stream=${name}`}>
                  {name}
                </option>
              ))}
            </optgroup>
          </select>
        )}
        {tab === "Results" && decisions.length > 1 && (
          <select
            aria-label="Node to score"
            value={scheme.score ?? ""}
            onChange={(event) => setScheme({ ...scheme, score: event.target.value || null })}
          >
            <option value="">Score the last decisions</option>
            {decisions.map(({ name }) => (
              <option key={name} value={name}>{`Score ${name}`}</option>
            ))}
          </select>
        )}
        {tab === "Results" && (
          <select
            aria-label="Cross-validation"
            title="For the next evaluation"
            value={scheme.folds === "model" && model === null ? 0 : (scheme.folds ?? 0)}
            onChange={({ target: { value } }) =>
              setScheme({ ...scheme, folds: value === "model" ? value : Number(value) || null })
            }
          >
            <option value={0}>By subject, by file, or in 5 blocks</option>
            {[2, 3, 4, 5, 10].map((blocks) => (
              <option key={blocks} value={blocks}>{`In ${String(blocks)} blocks`}</option>
            ))}
            {model !== null && <option value="model">{`With ${model}, not refitted`}</option>}
          </select>
        )}
        {tab === "Results" && (
          <select
            aria-label="Significance test"
            title="For the next evaluation. The exact test refits every fold on each permutation of the labels."
            value={scheme.permutations ?? 0}
            onChange={(event) => setScheme({ ...scheme, permutations: Number(event.target.value) || null })}
          >
            <option value={0}>Quick test</option>
            {[99, 999].map((count) => (
              <option key={count} value={count}>{`${String(count)} permutations`}</option>
            ))}
          </select>
        )}
      </div>
      {tab === "Edit" && !watching && (
        <div className="form scroll">
          <Inspector
            graph={graph}
            selection={selection}
            streams={streams}
            problems={problems}
            edit={editor.edit}
            onSelect={select}
            onDelete={editor.deleteSelected}
          />
        </div>
      )}
      {tab === "Edit" && (
        <Yaml
          text={text}
          span={chosen?.span}
          faultyLines={problems.flatMap((problem) => problem.line ?? [])}
          readOnly={watching}
          onChange={(typed) => document.write(typed, "text")}
          onPoint={point}
        />
      )}
      {tab === "Live" &&
        (scope ? (
          <Panes scope={scope} panes={panes} onChange={setPanes} />
        ) : (
          <Blank why="Run the graph, then click any link to see its stream" />
        ))}
      {tab === "Results" &&
        (evaluation ? (
          <Results evaluation={evaluation} text={text} />
        ) : (
          <Blank why="Evaluate the graph to see how well it decodes" />
        ))}
    </aside>
  );
}
