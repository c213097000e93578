// Where the time goes, and when the subject's screen drew its cues.

import type { ReactNode } from "react";

import { count, milliseconds, percent, short } from "../format";
import { useTheme } from "../theme";
import type { Scope } from "../types";
import { Bar } from "./items";
import { usePull, WAITING } from "./pull";
import { Blank } from "./Surface";

export function NodeTimes({ scope }: { scope: Scope }): ReactNode {
  const answer = usePull(scope, 0, { view: "timing" }, 500);
  const theme = useTheme();
  if (typeof answer === "string" || answer.said.seconds === 0) return <Blank why={WAITING} />;
  const loads = answer.said.busy.map((spent) => spent / answer.said.seconds);
  const most = loads.reduce((a, b) => Math.max(a, b));
  return (
    <>
      <div className="tools">
        <span>per second of signal</span>
        <span className="end">{`${percent(
          loads.reduce((a, b) => a + b),
          2,
        )} of one core`}</span>
      </div>
      <div className="bars scroll">
        {loads.map((load, step) => (
          <Bar
            key={step}
            name={scope.steps[step] ?? ""}
            share={load / most}
            text={load < 1e-3 ? `${short(1e6 * load)} µs` : `${short(1e3 * load)} ms`}
            colour={theme.series(0)}
          />
        ))}
      </div>
    </>
  );
}

export function Tile({ name, value, remark }: { name: string; value: string; remark?: string | undefined }): ReactNode {
  return (
    <div className="tile" role="group" aria-label={name}>
      <span>{name}</span>
      <b>{value}</b>
      <small>{remark}</small>
    </div>
  );
}

export function StimulusTiming({ scope }: { scope: Scope }): ReactNode {
  const answer = usePull(scope, 0, { view: "stimuli" }, 400);
  if (typeof answer === "string" || answer.said.frames.drawn === 0)
    return <Blank why="Open the subject's screen to see when it draws its cues" />;
  const { frames, lag, onsets } = answer.said;
  return (
    <div className="scroll">
      <div className="tiles">
        <Tile
          name="Median lag"
          value={lag ? milliseconds(lag[1]) : "–"}
          remark={lag ? `${(1000 * lag[0]).toFixed(1)} to ${milliseconds(lag[2])}` : "no cue yet"}
        />
        <Tile
          name="Dropped frames"
          value={String(frames.dropped)}
          remark={`of ${String(frames.drawn + frames.dropped)}, at ${short(1 / frames.period)} Hz`}
        />
        <Tile name="Cues missed" value={String(frames.missed)} remark={`${count(answer.said.count, "cue")} drawn`} />
        <Tile name="Clock offset" value={`± ${milliseconds(frames.uncertainty)}`} remark="at the most" />
      </div>
      <table>
        <thead>
          <tr>
            <th>cue</th>
            <th>due</th>
            <th>drawn at sample</th>
            <th>lag</th>
          </tr>
        </thead>
        <tbody>
          {onsets.map((onset, index) => (
            <tr key={index}>
              <td>{onset.label}</td>
              <td>{onset.due.toFixed(3)} s</td>
              <td>{onset.sample}</td>
              <td>{milliseconds(onset.lag)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
