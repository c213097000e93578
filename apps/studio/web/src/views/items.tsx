// Epochs, features, decisions and events.

import type { ReactNode } from "react";
import type uPlot from "uplot";

import { count, percent, short } from "../format";
import { useTheme } from "../theme";
import { extent, shareOf } from "./paint";
import { type DataOf, usePull, WAITING, type ViewProps } from "./pull";
import { Blank, finite, Key, Plot, useChannel } from "./Surface";

const SECONDS = 40;
const MAX_BARS = 200;
const MAX_KEYS = 8;

export function Bar({
  name,
  share,
  text,
  colour,
  strong = false,
}: {
  name: string;
  share: number;
  text: string;
  colour: string;
  strong?: boolean;
}): ReactNode {
  return (
    <div className={strong ? "bar strong" : "bar"}>
      <span title={name}>{name}</span>
      <div role="meter" aria-label={name} aria-valuenow={share} aria-valuemin={0} aria-valuemax={1}>
        <i style={{ width: percent(Math.min(1, Math.max(0, share || 0))), background: colour }} />
      </div>
      <span>{text}</span>
    </div>
  );
}

export function Averages({ scope, feed }: ViewProps): ReactNode {
  const [channel, channels] = useChannel(feed.channels, "pz", "cz");
  const theme = useTheme();
  const answer = usePull(scope, feed.id, { view: "average", channel }, 250);
  const counts = typeof answer === "string" ? [] : answer.said.counts;
  const seen = counts.flatMap((epochs, index) => {
    const name = feed.classes[index];
    return epochs > 0
      ? [{ index, epochs, name: name ?? "no class", colour: name === undefined ? theme.faint : theme.series(index) }]
      : [];
  });
  const length = typeof answer === "string" ? 0 : answer.values.length / counts.length;
  return (
    <>
      <div className="tools">
        {channels}
        <span className="end" />
        {seen.map(({ index, name, epochs, colour }) => (
          <Key key={index} colour={colour}>{`${name} ×${String(epochs)}`}</Key>
        ))}
      </div>
      {typeof answer === "string" ? (
        <Blank why={answer} />
      ) : (
        <Plot
          x={Array.from({ length }, (_, row) => (feed.from ?? 0) + row / feed.rate)}
          curves={seen.map(({ index, colour }) => ({
            values: finite(answer.values.subarray(index * length, (index + 1) * length)),
            colour,
          }))}
          xLabel={feed.from === null ? "time in the epoch (s)" : "time from the event (s)"}
          yLabel={feed.unit || "amplitude"}
        />
      )}
    </>
  );
}

type Series = DataOf<"series">;

/** The values of one column, with the last one held until now. */
const column = (values: Float32Array, { times, width }: Series, at: number): (number | null)[] =>
  finite([...times.keys(), times.length - 1].map((item) => values[item * width + at] ?? NaN));

const timeAxis = ({ times, now }: Series): { x: number[]; xRange: [number, number]; xLabel: string } => ({
  x: [...times, Math.max(now, times.at(-1) ?? 0)],
  xRange: [Math.max(0, now - SECONDS), Math.max(SECONDS, now)],
  xLabel: "time (s)",
});

export function Probabilities({ scope, feed }: ViewProps): ReactNode {
  const answer = usePull(scope, feed.id, { view: "series", seconds: SECONDS }, 80);
  const theme = useTheme();
  if (typeof answer === "string" || answer.said.times.length === 0)
    return <Blank why="Waiting for the first decision" />;
  const [{ times, labels, width, score }, latest] = [answer.said, answer.values.subarray(-answer.said.width)];
  const shade = (plot: uPlot): void => {
    const edge = (item: number): number =>
      Math.max(plot.bbox.left, Math.round(plot.valToPos(times[item] ?? answer.said.now, "x", true)));
    labels.forEach((label, item) => {
      if (label === null) return;
      plot.ctx.fillStyle = `${theme.series(label)}26`;
      plot.ctx.fillRect(edge(item), plot.bbox.top, Math.max(0, edge(item + 1) - edge(item)), plot.bbox.height);
    });
  };
  return (
    <>
      <div className="tools">
        <span>
          {score[1] > 0 ? `${String(score[0])} of ${String(score[1])} right (${percent(score[0] / score[1], 0)})` : ""}
        </span>
        <span className="end">{score[1] > 0 && "shaded by true class"}</span>
      </div>
      <div className="bars few">
        {feed.classes.map((name, index) => {
          const share = latest[1 + index] ?? 0;
          return (
            <Bar
              key={name}
              name={name}
              share={share}
              text={percent(share, 0)}
              colour={theme.series(index)}
              strong={latest[0] === index}
            />
          );
        })}
      </div>
      <Plot
        {...timeAxis(answer.said)}
        curves={Array.from({ length: width - 1 }, (_, index) => ({
          values: column(answer.values, answer.said, 1 + index),
          colour: theme.series(index),
          stepped: true,
        }))}
        yLabel="probability"
        yRange={[-0.02, 1.02]}
        beneath={shade}
      />
    </>
  );
}

export function Course({ scope, feed }: ViewProps): ReactNode {
  const answer = usePull(scope, feed.id, { view: "series", seconds: SECONDS }, 150);
  const theme = useTheme();
  if (typeof answer === "string" || answer.said.times.length === 0) return <Blank why={WAITING} />;
  const names = feed.channels.slice(0, answer.said.width);
  return (
    <>
      <div className="tools">
        {names.length > MAX_KEYS ? (
          <span>{`${names.length < feed.channels.length ? `the first ${String(names.length)} of ` : ""}${count(feed.channels.length, "feature")}`}</span>
        ) : (
          names.map((name, index) => (
            <Key key={name} colour={theme.series(index)}>
              {name}
            </Key>
          ))
        )}
      </div>
      <Plot
        {...timeAxis(answer.said)}
        curves={names.map((_, index) => ({
          values: column(answer.values, answer.said, index),
          colour: theme.series(index),
        }))}
        yLabel={feed.unit || "value"}
      />
    </>
  );
}

export function Values({ scope, feed }: ViewProps): ReactNode {
  const answer = usePull(scope, feed.id, { view: "latest" }, 150);
  const theme = useTheme();
  if (typeof answer === "string") return <Blank why={answer} />;
  const range = extent([0, ...answer.values.subarray(0, MAX_BARS)]);
  return (
    <div className="bars scroll">
      {feed.channels.slice(0, MAX_BARS).map((name, index) => {
        const value = answer.values[index] ?? NaN;
        return (
          <Bar
            key={name}
            name={name}
            share={shareOf(value, range)}
            text={`${short(value)} ${feed.unit}`}
            colour={theme.series(0)}
          />
        );
      })}
      {feed.channels.length > MAX_BARS && <p>{`and ${String(feed.channels.length - MAX_BARS)} more`}</p>}
    </div>
  );
}

export function Events({ scope, feed }: ViewProps): ReactNode {
  const answer = usePull(scope, feed.id, { view: "events", seconds: 1e9 }, 250);
  if (typeof answer === "string" || answer.said.events.length === 0) return <Blank why="Waiting for the first event" />;
  return (
    <div className="scroll">
      <table>
        <thead>
          <tr>
            <th>label</th>
            <th>time</th>
            <th>duration</th>
          </tr>
        </thead>
        <tbody>
          {answer.said.events
            .slice(-100)
            .reverse()
            .map(([start, end, label], index) => (
              <tr key={index}>
                <td>{label}</td>
                <td>{start.toFixed(3)} s</td>
                <td>{end > start ? `${(end - start).toFixed(3)} s` : "–"}</td>
              </tr>
            ))}
        </tbody>
      </table>
    </div>
  );
}
