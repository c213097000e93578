// Choosing what a graph reads, in place of its own `source`.

import { type ReactNode, useEffect, useState } from "react";

import { call, explain } from "../api";
import { count } from "../format";
import type { LslStream } from "../types";
import { Dialog, useListing } from "./Dialog";

/** What each source node is to read. Several sources of one node are several recordings. */
export type Chosen = Map<string, string[]>;

/** As the arguments of `--input`, one recording after another. */
export function inputsOf(chosen: Chosen, nodes: string[]): string[] {
  const lists = nodes.map((node) => (chosen.get(node) ?? []).map((source) => `${node}=${source}`));
  return Array.from({ length: Math.max(0, ...lists.map((list) => list.length)) }, (_, at) =>
    lists.flatMap((list) => list[at] ?? []),
  ).flat();
}

export function describe(chosen: Chosen, nodes: string[]): string {
  const all = nodes.flatMap((node) => chosen.get(node) ?? []);
  return all.length > 1 ? count(all.length, "source") : (all[0] ?? "The graph's own source");
}

/** The arguments of `--subjects` and `--task`, or else empty. */
export interface Study {
  subjects: string;
  task: string;
}

interface Props {
  nodes: string[];
  simulators: string[];
  chosen: Chosen;
  onChange: (chosen: Chosen) => void;
  study: Study;
  setStudy: (study: Study) => void;
  onClose: () => void;
}

export function Sources({ nodes, simulators, chosen, onChange, study, setStudy, onClose }: Props): ReactNode {
  const [node, setNode] = useState(nodes[0] ?? "");
  const [query, setQuery] = useState("");
  const listing = useListing();
  const [search, setSearch] = useState(0);
  const [streams, setStreams] = useState<LslStream[] | string>("Looking…");
  useEffect(() => {
    setStreams("Looking…");
    call("streams", {}).then(setStreams, (thrown: unknown) => setStreams(explain(thrown)[0]?.message ?? ""));
  }, [search]);
  const own = chosen.get(node) ?? [];
  const choose = (sources: string[]): void => onChange(new Map(chosen).set(node, sources));
  const toggle = (file: string): void =>
    choose(
      own.includes(file)
        ? own.filter((other) => other !== file)
        : [...own.filter((other) => !/^(lsl|simulate):/.test(other)), file],
    );
  const only = (source: string | null, name: string, remark = ""): ReactNode => (
    <label key={source} className="entry">
      <input
        type="radio"
        checked={source === null ? own.length === 0 : own.includes(source)}
        onChange={() => choose(source === null ? [] : [source])}
      />
      <span>{name}</span>
      <em>{remark}</em>
    </label>
  );
  const signals = typeof streams === "string" ? [] : streams.filter((stream) => stream.rate > 0);
  const source = ({ name, id }: LslStream): string =>
    signals.filter((other) => other.name === name).length > 1 && id ? `lsl:source_id=${id}` : `lsl:${name}`;
  const datasets = listing?.datasets ?? [];
  const all = new Set([
    ...datasets,
    ...(listing?.recordings ?? []),
    ...own.filter((other) => !/^(lsl|simulate):/.test(other)),
  ]);
  const files = [...all].filter((path) => path.toLowerCase().includes(query.toLowerCase()));
  const singles = files.filter((path) => !datasets.includes(path));
  return (
    <Dialog title="Source" wide onClose={onClose}>
      <div className="sources">
        <section>
          {nodes.length > 1 && (
            <select aria-label="Source node" value={node} onChange={(event) => setNode(event.target.value)}>
              {nodes.map((name) => (
                <option key={name} value={name}>{`for ${name}`}</option>
              ))}
            </select>
          )}
          {only(null, "The graph's own source")}
          <h3>Simulated subject</h3>
          {simulators.map((paradigm) => only(`simulate:${paradigm}`, paradigm))}
          <h3>
            LSL streams
            <button className="quiet" onClick={() => setSearch(search + 1)}>
              Look again
            </button>
          </h3>
          {signals.map((stream) =>
            only(
              source(stream),
              stream.name,
              `${String(stream.channels)} ch · ${String(stream.rate)} Hz · ${stream.host}`,
            ),
          )}
          {signals.length === 0 && <p>{typeof streams === "string" ? streams : "None was found."}</p>}
        </section>
        <section>
          <h3>Recordings</h3>
          <input
            type="search"
            aria-label="Search recordings"
            placeholder="Search, or type a path and press Enter"
            value={query}
            onChange={(event) => setQuery(event.target.value)}
            onKeyDown={(event) =>
              event.key === "Enter" &&
              query &&
              (datasets.includes(query) ? choose([query]) : singles.length > 0 ? choose(singles) : toggle(query))
            }
          />
          <div className="list scroll">
            {files.slice(0, 500).map((path) => (
              <label key={path} className="entry">
                <input type="checkbox" checked={own.includes(path)} onChange={() => toggle(path)} />
                <span>{path}</span>
                <em>{datasets.includes(path) ? "BIDS data set" : own.length > 1 && own[0] === path && "replayed"}</em>
              </label>
            ))}
            {listing && files.length === 0 && <p>No recording was found beneath the studio&apos;s folder.</p>}
            {(files.length > 500 || listing?.partial) && <p>Not all are listed.</p>}
          </div>
          <input
            type="text"
            aria-label="Subject pattern"
            title="A regular expression that finds the subject in each file's path. A BIDS data set needs none."
            placeholder={String.raw`Subject pattern, such as S(\d+)R`}
            value={study.subjects}
            onChange={(event) => setStudy({ ...study, subjects: event.target.value })}
          />
          <input
            type="text"
            aria-label="BIDS task"
            placeholder="BIDS task; by default all"
            value={study.task}
            onChange={(event) => setStudy({ ...study, task: event.target.value })}
          />
        </section>
      </div>
      <footer>
        <p>Train and Evaluate use all that are ticked. Run replays the first that you ticked.</p>
        <button className="primary" onClick={onClose}>
          Done
        </button>
      </footer>
    </Dialog>
  );
}
