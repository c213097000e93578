// The controls in which values are typed.

import { type ReactNode, useEffect, useId, useRef, useState } from "react";

import { freeName } from "../graph/edits";
import { asMap } from "../graph/model";
import { flow, put, read, rekey, remove, type Value } from "../graph/source";
import { Icon } from "../shell/Icon";
import type { Form } from "../types";
import type { Edit } from "./context";

interface LineProps {
  label: string;
  value: string;
  placeholder?: string | undefined;
  suggestions?: string[];
  /** Whether it takes effect while it is typed, and not only when it is left. */
  eager?: boolean;
  /** Says whether the text could be used. `final` is false in the middle of typing. */
  onCommit: (text: string, final: boolean) => boolean;
}

export function Line({ label, value, placeholder, suggestions = [], eager = false, onCommit }: LineProps): ReactNode {
  const [typed, setTyped] = useState<string | null>(null);
  const [unusable, setUnusable] = useState(false);
  const list = useId();
  const timer = useRef<number>(undefined);
  const pending = useRef<(() => boolean) | null>(null);
  // What was typed counts even if the form goes away first.
  useEffect(
    () => () => {
      clearTimeout(timer.current);
      pending.current?.();
    },
    [],
  );
  const finish = (): void => {
    const commit = pending.current;
    clearTimeout(timer.current);
    pending.current = null;
    commit?.();
    setTyped(null);
    setUnusable(false);
  };
  return (
    <>
      <input
        aria-label={label}
        aria-invalid={unusable}
        spellCheck={false}
        value={typed ?? value}
        placeholder={placeholder}
        list={suggestions.length > 0 ? list : undefined}
        onChange={({ target: { value: text } }) => {
          setTyped(text);
          clearTimeout(timer.current);
          pending.current = () => onCommit(text.trim(), true);
          if (eager && text.trim() !== "")
            timer.current = setTimeout(() => setUnusable(!onCommit(text.trim(), false)), 350);
        }}
        onBlur={finish}
        onKeyDown={(event) => event.key === "Enter" && finish()}
      />
      {suggestions.length > 0 && (
        <datalist id={list}>
          {suggestions.map((suggestion) => (
            <option key={suggestion} value={suggestion} />
          ))}
        </datalist>
      )}
    </>
  );
}

/** A value as it stands in its control. A list needs no brackets there. */
function show(value: Value | undefined, form: Form): string {
  if (value === undefined || value === "") return "";
  if (form.shape === "list" && Array.isArray(value) && !value.some(Array.isArray)) return flow(value).slice(1, -1);
  return typeof value === "string" && (form.shape === "text" || form.shape === "choice") ? value : flow(value);
}

function understand(text: string, form: Form): Value | undefined {
  if (form.shape === "text" || form.shape === "choice") return text;
  const items = read(`[${text}]`);
  if (!Array.isArray(items)) return /^[[{"']/.test(text) ? undefined : text;
  return items.length === 1 ? items[0] : form.shape === "list" ? items : text;
}

interface ControlProps {
  label: string;
  path: string[];
  form: Form;
  value: Value | undefined;
  /** What holds if it is left empty. */
  usual?: string | undefined;
  /** Whether an empty control keeps its key. */
  kept?: boolean;
  edit: Edit;
}

export function Control({ label, path, form, value, usual, kept = false, edit }: ControlProps): ReactNode {
  const set = (wanted: Value | undefined): boolean =>
    edit((text) => (wanted === undefined ? remove(text, path) : put(text, path, wanted)), path.join("."));
  if (form.shape === "named" && (value === undefined || value === "" || value instanceof Map)) {
    return <Named label={label} path={path} each={form.each} entries={asMap(value)} edit={edit} />;
  }
  if (form.shape === "choice") {
    const current = show(value, form);
    const listed = current === "" || form.choices.some((choice) => choice.value === current);
    return (
      <select aria-label={label} value={current} onChange={(event) => set(event.target.value || undefined)}>
        <option value="">{usual === undefined ? "not set" : `${usual} (default)`}</option>
        {[...(listed ? [] : [{ value: current, about: null }]), ...form.choices].map((choice) => (
          <option key={choice.value} value={choice.value} title={choice.about ?? undefined}>
            {choice.value}
          </option>
        ))}
      </select>
    );
  }
  const commit = (text: string, final: boolean): boolean => {
    if (text === "") return set(kept ? "" : undefined);
    const wanted = understand(text, form);
    if (wanted !== undefined) return set(wanted);
    if (!final) return false;
    return edit(() => {
      throw new Error(`\`${text}\` is not valid YAML: close its brackets and quotes`);
    });
  };
  const suggestions = "choices" in form ? form.choices.map((choice) => choice.value) : [];
  return (
    <Line
      label={label}
      value={show(value, form)}
      placeholder={usual}
      suggestions={suggestions}
      eager
      onCommit={commit}
    />
  );
}

interface NamedProps {
  label: string;
  path: string[];
  each: Form;
  entries: Map<string, Value>;
  edit: Edit;
}

/** Values under names of the user's choice, such as the classes. */
export function Named({ label, path, each, entries, edit }: NamedProps): ReactNode {
  return (
    <div className="named" role="group" aria-label={label}>
      {[...entries].map(([key, value], index) => (
        <div key={index}>
          <Line
            label={`Name of ${key}`}
            value={key}
            onCommit={(name) => name !== "" && edit((text) => rekey(text, [...path, key], name))}
          />
          <Control label={key} path={[...path, key]} form={each} value={value} kept edit={edit} />
          <button
            className="quiet"
            title={`Remove ${key}`}
            onClick={() => edit((text) => remove(text, entries.size > 1 ? [...path, key] : path))}
          >
            <Icon name="close" />
          </button>
        </div>
      ))}
      <button
        className="quiet add"
        onClick={() => edit((text) => put(text, [...path, freeName("name", (name) => entries.has(name))], ""))}
      >
        <Icon name="plus" /> Add
      </button>
    </div>
  );
}
