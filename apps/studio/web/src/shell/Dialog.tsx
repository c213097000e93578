// Questions that need an answer first, and the small ones among them.

import { type ReactNode, useEffect, useRef, useState } from "react";

import { call } from "../api";
import type { Example, Listing } from "../types";
import { Icon } from "./Icon";

interface Props {
  title: string;
  wide?: boolean;
  onClose: () => void;
  children: ReactNode;
}

export function Dialog({ title, wide = false, onClose, children }: Props): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>("input, .primary")?.focus();
  }, []);
  return (
    <dialog ref={dialog} className={wide ? "wide" : ""} aria-label={title} onClose={onClose}>
      <header>
        <h2>{title}</h2>
        <button className="quiet" title="Close" onClick={onClose}>
          <Icon name="close" />
        </button>
      </header>
      {children}
    </dialog>
  );
}

/** The folder's files, looked up again whenever `stamp` changes. With none, they are not looked up. */
export function useListing(stamp: string | null = ""): Listing | null {
  const [listing, setListing] = useState<Listing | null>(null);
  useEffect(() => {
    // A server that has gone shows in the status bar.
    if (stamp !== null) call("files", {}).then(setListing, () => undefined);
  }, [stamp]);
  return listing;
}

export interface Question {
  title: string;
  text: string;
  action: string;
  /** If it asks for a file's name: the one to start from. */
  name?: string;
  onAgree: (name: string) => void;
}

export function Ask({ question, onClose }: { question: Question; onClose: () => void }): ReactNode {
  const [name, setName] = useState(question.name ?? "");
  return (
    <Dialog title={question.title} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          onClose();
          question.onAgree(name.trim());
        }}
      >
        <p>{question.text}</p>
        {question.name !== undefined && (
          <input
            aria-label="File name"
            required
            pattern=".*\S.*"
            value={name}
            onChange={(event) => setName(event.target.value)}
          />
        )}
        <footer>
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button className="primary">{question.action}</button>
        </footer>
      </form>
    </Dialog>
  );
}

export function Gallery({
  examples,
  onChoose,
  onClose,
}: {
  examples: Example[];
  onChoose: (example: Example) => void;
  onClose: () => void;
}): ReactNode {
  return (
    <Dialog title="Gallery" wide onClose={onClose}>
      <div className="gallery scroll">
        {examples.map((example) => (
          <button key={example.name} onClick={() => onChoose(example)}>
            <b>{example.title}</b>
            <span>{example.description}</span>
            <code>{example.name}</code>
          </button>
        ))}
      </div>
    </Dialog>
  );
}

export function OpenFile({
  folder,
  onChoose,
  onClose,
}: {
  folder: string;
  onChoose: (path: string) => void;
  onClose: () => void;
}): ReactNode {
  const listing = useListing();
  const [query, setQuery] = useState("");
  const found = listing?.graphs.filter((path) => path.toLowerCase().includes(query.toLowerCase())) ?? [];
  return (
    <Dialog title="Open a graph" onClose={onClose}>
      <input
        type="search"
        aria-label="Search files"
        placeholder={`Search ${folder}`}
        value={query}
        onChange={(event) => setQuery(event.target.value)}
        onKeyDown={(event) => event.key === "Enter" && query && onChoose(found[0] ?? query)}
      />
      <div className="list scroll">
        {found.slice(0, 500).map((path) => (
          <button key={path} className="entry" onClick={() => onChoose(path)}>
            {path}
          </button>
        ))}
        {listing && found.length === 0 && <p>No .yaml file was found.</p>}
        {listing?.partial && <p>The folder is too large to list whole. Type a path, and press Enter.</p>}
      </div>
    </Dialog>
  );
}
