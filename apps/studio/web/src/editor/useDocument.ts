// The text that is being edited, with its past and its file.

import { useState, useSyncExternalStore } from "react";

const MAX_STEPS = 500;
/** Typing in one place is one step until it pauses for so many milliseconds. */
const PAUSE = 1000;

export interface Opened {
  text: string;
  path: string | null;
  /** What its file held when it was last read or written. */
  onDisk: string | null;
  /** What to call it until it has a file. */
  name: string;
}

export interface Snapshot extends Opened {
  /** The text that can be had again if this is lost. */
  safe: string;
  past: string[];
  future: string[];
  /** Changes whenever another graph is opened. */
  serial: number;
}

export class GraphDocument {
  private listener: (() => void) | undefined;
  private typing = { where: "", at: 0 };
  now: Snapshot;

  constructor(opened: Opened) {
    this.now = { ...opened, safe: opened.text, past: [], future: [], serial: 0 };
  }

  subscribe = (listener: () => void): (() => void) => {
    this.listener = listener;
    return () => (this.listener = undefined);
  };

  private change(changes: Partial<Snapshot>): void {
    this.now = { ...this.now, ...changes };
    this.listener?.();
  }

  open(opened: Opened): void {
    this.typing.where = "";
    this.change({ ...opened, safe: opened.text, past: [], future: [], serial: this.now.serial + 1 });
  }

  saved(path: string, text: string): void {
    this.change({ path, onDisk: text, safe: text });
  }

  /** `where` names the field that is being typed in. */
  write(text: string, where = ""): void {
    if (text === this.now.text) return;
    const goesOn = where !== "" && where === this.typing.where && Date.now() - this.typing.at < PAUSE;
    this.typing = { where, at: Date.now() };
    this.change({
      text,
      future: [],
      past: goesOn ? this.now.past : [...this.now.past.slice(-MAX_STEPS), this.now.text],
    });
  }

  undo = (): void => {
    const { past, future, text } = this.now;
    this.typing.where = "";
    if (past.length > 0) this.change({ text: past.at(-1) ?? text, past: past.slice(0, -1), future: [...future, text] });
  };

  redo = (): void => {
    const { past, future, text } = this.now;
    if (future.length > 0)
      this.change({ text: future.at(-1) ?? text, future: future.slice(0, -1), past: [...past, text] });
  };
}

export function useDocument(first: Opened): [Snapshot, GraphDocument] {
  const [document] = useState(() => new GraphDocument(first));
  return [useSyncExternalStore(document.subscribe, () => document.now), document];
}
