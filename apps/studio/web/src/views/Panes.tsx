// The live views that are open, and which views each stream has.

import { memo, type ReactNode } from "react";

import { kindPaint } from "../editor/context";
import { Preview } from "../screen/Screen";
import { Icon } from "../shell/Icon";
import type { Feed, Scope } from "../types";
import { Atlas, HeatMap } from "./covariances";
import { Averages, Course, Events, Probabilities, Values } from "./items";
import type { ViewProps } from "./pull";
import { BandPower, MIN_ELECTRODES, Patterns } from "./scalp";
import { SourceMap } from "./sources";
import { Spectrogram, Spectrum } from "./spectra";
import { Blank } from "./Surface";
import { NodeTimes, StimulusTiming } from "./timing";
import { Traces } from "./Traces";

const MAX_PANES = 4;

/** A view of a stream, or with none, of the run. */
export interface Pane {
  key: number;
  stream: string | null;
  view: string | null;
}

const placed = (electrodes: unknown[] | null | undefined): boolean =>
  (electrodes ?? []).filter(Boolean).length >= MIN_ELECTRODES;

/** The first that suits a stream is the one that it opens with. */
const OF_STREAMS: [string, (props: ViewProps) => ReactNode, (feed: Feed) => boolean][] = [
  ["Traces", Traces, ({ kind }) => kind === "signal"],
  ["Patterns", Patterns, ({ patterns }) => placed(patterns?.electrodes)],
  ["Averages", Averages, ({ kind, sliding }) => kind === "epochs" && !sliding],
  ["Spectrum", Spectrum, ({ kind }) => ["signal", "epochs", "spectra"].includes(kind)],
  ["Spectrogram", Spectrogram, ({ kind }) => kind === "signal"],
  ["Band power", BandPower, ({ kind, electrodes }) => ["signal", "epochs"].includes(kind) && placed(electrodes)],
  ["Heat map", HeatMap, ({ kind }) => kind === "covariances"],
  ["Class map", Atlas, ({ kind }) => kind === "covariances"],
  ["Source map", SourceMap, ({ voxels }) => voxels !== null],
  ["Over time", Course, ({ kind }) => kind === "features"],
  ["Values", Values, ({ kind }) => kind === "features"],
  ["Probabilities", Probabilities, ({ kind }) => kind === "decisions"],
  ["Events", Events, ({ kind }) => kind === "events"],
];

export const OF_RUNS = new Map<string, (props: { scope: Scope }) => ReactNode>([
  ["Subject's screen", Preview],
  ["Time per node", NodeTimes],
  ["Stimulus timing", StimulusTiming],
]);

let keys = 0;

/** When all places are taken, it takes the last. */
export function withPane(panes: Pane[], stream: string | null, view: string | null = null): Pane[] {
  return [...panes.slice(0, MAX_PANES - 1), { key: ++keys, stream, view }];
}

/** The signal, what comes of it, and what the subject sees. */
export function usualPanes(scope: Scope): Pane[] {
  const result =
    scope.streams.find((feed) => feed.voxels)?.id ?? scope.stage.level ?? scope.decisions ?? scope.stage.feedback;
  const feeds = [scope.signal, result].flatMap((id) => scope.streams.filter((feed) => feed.id === id));
  const panes = feeds.reduce<Pane[]>((all, feed) => withPane(all, feed.name), []);
  return scope.decisions === null ? panes : withPane(panes, null, "Subject's screen");
}

export const Panes = memo(function Panes({
  scope,
  panes,
  onChange,
}: {
  scope: Scope;
  panes: Pane[];
  onChange: (panes: Pane[]) => void;
}): ReactNode {
  if (panes.length === 0) return <Blank why="Click a link on the canvas to see its stream" />;
  const frame = (pane: Pane): ReactNode => {
    const feed = scope.streams.find(({ name }) => name === pane.stream);
    const views = feed ? OF_STREAMS.filter(([, , suits]) => suits(feed)) : [];
    const [name, View] = views.find(([own]) => own === pane.view) ?? views[0] ?? [pane.view ?? ""];
    const Whole = pane.stream === null ? OF_RUNS.get(name) : undefined;
    const show = (view: string): void => onChange(panes.map((other) => (other === pane ? { ...pane, view } : other)));
    return (
      <section key={pane.key} className="pane" aria-label={`View of ${pane.stream ?? name}`}>
        <header>
          {feed && <i className="dot" style={{ background: kindPaint([feed.kind]) }} />}
          <h2 title={feed?.full}>{pane.stream ?? name}</h2>
          <small>{feed?.kind !== "events" && feed?.brief}</small>
          {views.length > 1 && (
            <select aria-label="View" value={name} onChange={(event) => show(event.target.value)}>
              {views.map(([own]) => (
                <option key={own}>{own}</option>
              ))}
            </select>
          )}
          {panes.length > 1 && (
            <button className="quiet" title="Close the others" onClick={() => onChange([pane])}>
              <Icon name="expand" />
            </button>
          )}
          <button className="quiet" title="Close" onClick={() => onChange(panes.filter((other) => other !== pane))}>
            <Icon name="close" />
          </button>
        </header>
        {feed && View ? (
          <View key={name} scope={scope} feed={feed} />
        ) : Whole ? (
          <Whole scope={scope} />
        ) : (
          <Blank why="This stream was not part of the run" />
        )}
      </section>
    );
  };
  return <div className={`panes of-${String(panes.length)}`}>{panes.map(frame)}</div>;
});
