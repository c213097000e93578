// Opening and saving, with a question wherever something would be lost.

import { useEffect } from "react";

import { call, explain } from "../api";
import type { GraphDocument, Opened } from "../editor/useDocument";
import type { Problem } from "../types";
import type { Question } from "./Dialog";

export interface Files {
  /** Shows another graph. */
  replace: (opened: Opened) => void;
  open: (path: string) => void;
  save: () => void;
  saveAs: () => void;
}

export const LAST_FILE = `file ${location.search}`;

export const stem = ({ path, name }: Opened): string => (path ?? name).replace(/\.ya?ml$/i, "");

export function useFiles(
  document: GraphDocument,
  ask: (question: Question) => void,
  complain: (problems: Problem[]) => void,
): Files {
  useEffect(() => {
    const guard = (event: Event): void => {
      if (document.now.text !== document.now.safe) event.preventDefault();
    };
    addEventListener("beforeunload", guard);
    return () => removeEventListener("beforeunload", guard);
  }, [document]);
  const { path: file } = document.now;
  useEffect(
    () => (file === null ? sessionStorage.removeItem(LAST_FILE) : sessionStorage.setItem(LAST_FILE, file)),
    [file],
  );
  const fail = (thrown: unknown): void => complain(explain(thrown));

  const replace = (opened: Opened): void => {
    if (document.now.text === document.now.safe) return document.open(opened);
    ask({
      title: "Discard the changes?",
      text: "This graph has changes that are not saved.",
      action: "Discard",
      onAgree: () => document.open(opened),
    });
  };
  const write = (path: string, forced: boolean): void => {
    const { text, onDisk, path: own } = document.now;
    const expected = path === own ? onDisk : null;
    const conflict =
      expected === null ? `${path} exists already.` : `${path} has changed on disk since it was opened here.`;
    call("save", { path, text, expected, replace: forced }).then((done) => {
      if (done) document.saved(path, text);
      else ask({ title: "Replace the file?", text: conflict, action: "Replace", onAgree: () => write(path, true) });
    }, fail);
  };
  const saveAs = (): void =>
    ask({
      title: "Save the graph",
      text: "Its name, relative to the studio's folder.",
      action: "Save",
      name: `${stem(document.now)}.yaml`,
      onAgree: (name) => write(/\.ya?ml$/i.test(name) ? name : `${name}.yaml`, false),
    });
  return {
    replace,
    open: (path) => void call("open", { path }).then((text) => replace({ text, path, onDisk: text, name: path }), fail),
    save: () => (document.now.path === null ? saveAs() : write(document.now.path, false)),
    saveAs,
  };
}
