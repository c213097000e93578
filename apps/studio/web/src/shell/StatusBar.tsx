// Progress, the controls of a replay, and what the last job came to.

import { type ReactNode, useState } from "react";

import { Words } from "../editor/Prose";
import { clock, count, milliseconds } from "../format";
import { useJob, usePulse } from "../job";
import type { TransportCommand, Scope } from "../types";
import { Icon } from "./Icon";

const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16];
const DOING = { train: "Training", evaluate: "Evaluating", run: "Preparing the run" };

function Transport({ scope, give }: { scope: Scope; give: (order: TransportCommand) => void }): ReactNode {
  const { paused, speed } = useJob();
  const { position, health } = usePulse();
  const [held, hold] = useState<number | null>(null);
  const release = (): void => {
    if (held !== null) give({ seek: held });
    hold(null);
  };
  // A run with no known end can be sought at least five minutes ahead.
  const length = scope.length ?? 600 * Math.ceil((position + 300) / 600);
  return (
    <>
      {scope.live ? (
        <span className="chip live">Live</span>
      ) : (
        <>
          <button className="quiet" title={paused ? "Resume" : "Pause"} onClick={() => give({ pause: !paused })}>
            <Icon name={paused ? "play" : "pause"} />
          </button>
          <button className="quiet" title="Step by one second" onClick={() => give({ step: 1 })}>
            <Icon name="step" />
          </button>
          <select
            aria-label="Speed"
            title="Speed"
            value={speed}
            onChange={(event) => give({ speed: Number(event.target.value) })}
          >
            {SPEEDS.map((option) => (
              <option key={option} value={option}>{`${String(option)}×`}</option>
            ))}
          </select>
          <input
            type="range"
            aria-label="Position"
            min={0}
            max={length}
            step={0.5}
            value={held ?? position}
            onChange={(event) => hold(Number(event.target.value))}
            onPointerUp={release}
            onKeyUp={release}
            onBlur={release}
          />
        </>
      )}
      <span role="timer">{clock(held ?? position) + (scope.length === null ? "" : ` / ${clock(scope.length)}`)}</span>
      <span className="end">{health && `${count(health.gaps, "gap")} · latency ${milliseconds(health.latency)}`}</span>
    </>
  );
}

interface Props {
  scope: Scope | null;
  folder: string;
  warnings: string[];
  give: (order: TransportCommand) => void;
}

export function StatusBar({ scope, folder, warnings, give }: Props): ReactNode {
  const job = useJob();
  const { progress } = usePulse();
  const [open, setOpen] = useState(false);
  let main: ReactNode = (
    <>
      <span role="status">{job.summary ?? (job.problems.length > 0 ? "Failed" : "Ready")}</span>
      <span className="end">{folder}</span>
    </>
  );
  if (!job.connected)
    main = (
      <span role="status" className="wrong grow">
        Brainloom has ended. What is shown here is no longer updated.
      </span>
    );
  else if (job.running && scope) main = <Transport scope={scope} give={give} />;
  else if (job.active) {
    main = (
      <>
        <span role="status">{progress?.task ?? DOING[job.kind ?? "run"]}…</span>
        {progress && progress.total > 1 ? <progress value={progress.done} max={progress.total} /> : <progress />}
        <span className="end" />
      </>
    );
  }
  return (
    <footer className="status">
      {main}
      {warnings.length > 0 && (
        <button className="quiet warned" aria-expanded={open} onClick={() => setOpen(!open)}>
          {count(warnings.length, "warning")}
        </button>
      )}
      {open && warnings.length > 0 && (
        <ul className="warnings scroll">
          {warnings.map((warning) => (
            <li key={warning}>
              <Words text={warning} />
            </li>
          ))}
        </ul>
      )}
    </footer>
  );
}
