// The bar at the top: the file on the left, the work on the right.

import type { ReactNode } from "react";

import { address } from "../api";
import type { GraphDocument } from "../editor/useDocument";
import { EMPTY } from "../graph/edits";
import { useJob } from "../job";
import { openScreen } from "../screen/Screen";
import { toggleTheme } from "../theme";
import { useListing } from "./Dialog";
import { Icon } from "./Icon";
import type { Files } from "./useFiles";
import type { Work } from "./useWork";

export type Picker = "gallery" | "open" | "sources";

interface Props {
  document: GraphDocument;
  /** The name of the run, if that is all there is to see. */
  watched: string | null;
  files: Files;
  work: Work;
  source: string | null;
  learns: boolean;
  calibrates: boolean;
  pick: (picker: Picker) => void;
  onEvaluate: () => void;
  onTrain: () => void;
  onRun: () => void;
}

export function Toolbar({
  document,
  watched,
  files,
  work,
  source,
  learns,
  calibrates,
  pick,
  onEvaluate,
  onTrain,
  onRun,
}: Props): ReactNode {
  const job = useJob();
  const { path, name, text, onDisk, safe, past, future } = document.now;
  const listing = useListing(watched === null && learns && !job.active ? String(job.job) : null);
  const models = [...new Set([...(listing?.models ?? []), ...(work.model === null ? [] : [work.model])])];
  const [editing, idle] = [watched === null, job.connected && !job.active];
  return (
    <header className="toolbar">
      <img src={address("icon.svg")} alt="" />
      <h1>Brainloom</h1>
      <span className="file" title={path ?? "Not saved yet"}>
        {watched ?? path ?? name}
      </span>
      {text !== (path === null ? safe : onDisk) && editing && (
        <i className="dot unsaved" role="img" aria-label="Unsaved changes" title="Unsaved changes" />
      )}
      {editing && (
        <nav>
          <button
            className="quiet"
            onClick={() => files.replace({ text: EMPTY, path: null, onDisk: null, name: "untitled" })}
          >
            New
          </button>
          <button className="quiet" onClick={() => pick("gallery")}>
            Gallery
          </button>
          <button className="quiet" onClick={() => pick("open")}>
            Open
          </button>
          <button className="quiet" onClick={files.save}>
            Save
          </button>
          <button className="quiet" onClick={files.saveAs}>
            Save as
          </button>
          <button className="quiet" title="Undo" disabled={past.length === 0} onClick={document.undo}>
            <Icon name="undo" />
          </button>
          <button className="quiet" title="Redo" disabled={future.length === 0} onClick={document.redo}>
            <Icon name="redo" />
          </button>
        </nav>
      )}
      <span className="end" />
      {editing && (
        <>
          <button
            className="source"
            aria-label="Source"
            title={source ?? "The graph has no source node"}
            disabled={source === null}
            onClick={() => pick("sources")}
          >
            <Icon name="wave" />
            <span>{source ?? "No source"}</span>
          </button>
          {learns && (
            <select
              aria-label="Model"
              title="The model that Run uses"
              value={work.model ?? ""}
              onChange={(event) => work.setModel(event.target.value || null)}
            >
              <option value="">{calibrates ? "Calibrate in the run" : "Train before the run"}</option>
              {models.map((model) => (
                <option key={model} value={model}>
                  {model}
                </option>
              ))}
            </select>
          )}
          <button disabled={!idle || source === null} onClick={onEvaluate}>
            Evaluate
          </button>
          <button disabled={!idle || source === null} onClick={onTrain}>
            Train
          </button>
        </>
      )}
      {job.active || !editing ? (
        <button className="primary halt" disabled={!job.active} onClick={work.stop}>
          <Icon name="stop" /> Stop
        </button>
      ) : (
        <button className="primary" disabled={!idle || source === null} onClick={onRun}>
          <Icon name="play" /> Run
        </button>
      )}
      <button className={job.screens > 0 ? "quiet on" : "quiet"} title="Open the subject's screen" onClick={openScreen}>
        <Icon name="screen" /> Subject
      </button>
      <button className="quiet" title="Light or dark" onClick={toggleTheme}>
        <Icon name="theme" />
      </button>
    </header>
  );
}
