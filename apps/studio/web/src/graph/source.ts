// Changes to YAML text that leave every other character as it is: comments, order, spacing and anchors.

import { type Document, isAlias, isMap, isNode, isScalar, isSeq, type Pair, parseDocument, type YAMLMap } from "yaml";

/** As in the engine, every scalar is the text that was typed. */
export type Value = string | Value[] | Map<string, Value>;
export type Span = [number, number];

export const parse = (text: string): Document => parseDocument(text, { schema: "failsafe", merge: true });

function tidy(value: unknown, depth = 0): Value {
  if (depth > 64) throw new Error("it is nested too deeply");
  if (Array.isArray(value)) return value.map((item) => tidy(item, depth + 1));
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [String(key), tidy(item, depth + 1)]));
  return typeof value === "string" ? value : "";
}

/** What a document holds, unless it is not valid. */
export function contents(document: Document): Value | undefined {
  try {
    return document.errors.length > 0 ? undefined : tidy(document.toJS({ mapAsMap: true, maxAliasCount: 10_000 }));
  } catch {
    return undefined;
  }
}

export const read = (text: string): Value | undefined => contents(parse(text));

/** A value on one line. */
export function flow(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(flow).join(", ")}]`;
  if (value instanceof Map) return `{${[...value].map(([key, item]) => `${flow(key)}: ${flow(item)}`).join(", ")}}`;
  const plain = /^-?[\p{L}\p{N}_$./+][\p{L}\p{N}_$./+@ -]*$/u.test(value) && !value.endsWith(" ");
  return plain ? value : JSON.stringify(value);
}

const rangeOf = (node: unknown): Span => (isNode(node) && node.range ? [node.range[0], node.range[1]] : [0, 0]);
const isEmpty = (node: unknown): boolean => !isNode(node) || rangeOf(node)[0] === rangeOf(node)[1];
const isBlock = (node: unknown): boolean => (isMap(node) || isSeq(node)) && !node.flow;
const splice = (text: string, [from, to]: Span, added: string): string => text.slice(0, from) + added + text.slice(to);
const lineStart = (text: string, at: number): number => (at === 0 ? 0 : text.lastIndexOf("\n", at - 1) + 1);
const lineEnd = (text: string, at: number): number => (text.includes("\n", at) ? text.indexOf("\n", at) : text.length);

export const keyOf = (pair: Pair): string => (isScalar(pair.key) ? String(pair.key.value) : "");

/** Where a value's last character is, before any comment that follows it. */
function endOfValue(text: string, node: unknown): number {
  const lastPair = isMap(node) ? node.items.at(-1) : undefined;
  const lastItem = isSeq(node) ? node.items.at(-1) : undefined;
  if (isBlock(node) && lastPair) return spanOf(text, lastPair)[1];
  if (isBlock(node) && lastItem) return endOfValue(text, lastItem);
  let end = rangeOf(node)[1];
  while (/\s/.test(text.charAt(end - 1))) end--;
  return end;
}

/** From a key to the end of its value. */
export function spanOf(text: string, pair: Pair): Span {
  const [start, end] = rangeOf(pair.key);
  if (!isEmpty(pair.value)) return [start, endOfValue(text, pair.value)];
  return [start, end + (/^[ \t]*:/.exec(text.slice(end, lineEnd(text, end)))?.[0].length ?? 0)];
}

/** The engine reads its own keys in any case, and the user's names exactly. */
export function find(map: YAMLMap, key: string, depth: number): Pair | undefined {
  const exact = map.items.find((pair) => keyOf(pair).trim() === key);
  return (
    exact ?? (depth === 0 || depth === 2 ? map.items.find((pair) => keyOf(pair).toLowerCase() === key) : undefined)
  );
}

function replace(text: string, pair: Pair, yaml: string): string {
  const [keyEnd, start, end] = [rangeOf(pair.key)[1], rangeOf(pair.value)[0], spanOf(text, pair)[1]];
  if (isEmpty(pair.value)) return splice(text, [keyEnd, end], `: ${yaml}`);
  if (!isBlock(pair.value)) return splice(text, [start, end], yaml);
  const between = text.slice(keyEnd, start);
  return splice(text, [keyEnd, end], between.includes("#") ? `${between}  ${yaml}` : `${between.trimEnd()} ${yaml}`);
}

function insert(text: string, map: YAMLMap, key: string, yaml: string, after: Pair | undefined): string {
  if (!after) return splice(text, [rangeOf(map)[0] + 1, rangeOf(map)[0] + 1], `${flow(key)}: ${yaml}`);
  const [start, end] = spanOf(text, after);
  if (map.flow) return splice(text, [end, end], `, ${flow(key)}: ${yaml}`);
  // Where the values stand in a column, so does the new one.
  const padded = map.items
    .map((pair) => text.slice(rangeOf(pair.key)[0], rangeOf(pair.value)[0]))
    .find((head) => /^.*: {2,}$/.test(head));
  const line = " ".repeat(start - lineStart(text, start)) + `${flow(key)}: `.padEnd(padded?.length ?? 0) + yaml;
  return splice(text, [lineEnd(text, end), lineEnd(text, end)], `\n${line.trimEnd()}`);
}

function verified(text: string): string {
  if (read(text) !== undefined) return text;
  throw new Error("this change would break the YAML, as when an anchor in it is used elsewhere; make it in the text");
}

/** The mapping in which a path ends or breaks off, and how deep that is. An alias on the way is first written out. */
function descend(text: string, path: string[]): { text: string; map: YAMLMap; depth: number; pair: Pair | undefined } {
  const document = parse(text);
  let map: unknown = document.errors.length > 0 ? null : document.contents;
  for (let depth = 0; isMap(map); depth++) {
    const pair = find(map, path[depth] ?? "", depth);
    const inner: unknown = depth + 1 < path.length ? pair?.value : undefined;
    if (pair && isAlias(inner)) {
      return descend(replace(text, pair, flow(tidy(inner.toJS(document, { mapAsMap: true })))), path);
    }
    if (!isMap(inner)) return { text, map, depth, pair };
    map = inner;
  }
  throw new Error("mend the YAML first");
}

/** Sets the value at a path. A new key goes after the key `after`, or else last. */
export function put(given: string, path: string[], value: Value, after = ""): string {
  const { text, map, depth, pair } = descend(given, path);
  const [key = "", next, ...deeper] = path.slice(depth);
  const nest = (keys: string[]): string =>
    flow(keys.reduceRight<Value>((inner, outer) => new Map([[outer, inner]]), value));
  if (!pair && depth === 0 && next !== undefined && !map.flow) {
    const before = map.items.findLast((other) => keyOf(other) !== "nodes") ?? map.items.at(-1);
    return put(verified(insert(text, map, key, "", before)), path, value);
  }
  if (pair && depth === 0 && next !== undefined && !map.flow && isEmpty(pair.value)) {
    const end = lineEnd(text, spanOf(text, pair)[1]);
    return verified(splice(text, [end, end], `\n  ${flow(next)}: ${nest(deeper)}`));
  }
  const yaml = nest(path.slice(depth + 1));
  return verified(
    pair ? replace(text, pair, yaml) : insert(text, map, key, yaml, find(map, after, depth) ?? map.items.at(-1)),
  );
}

export function remove(given: string, path: string[]): string {
  const { text, map, depth, pair } = descend(given, path);
  if (!pair || depth + 1 < path.length) return given;
  const [start, end] = spanOf(text, pair);
  if (!map.flow) return verified(splice(text, [lineStart(text, start), lineEnd(text, end) + 1], ""));
  const previous = map.items[map.items.indexOf(pair) - 1];
  const comma = /^[ \t]*,[ \t]*/.exec(text.slice(end))?.[0].length ?? 0;
  const before = previous && comma === 0 ? spanOf(text, previous)[1] : start;
  return verified(splice(text, [text.slice(before, start).includes("#") ? start : before, end + comma], ""));
}

/** Changes the last key of a path. */
export function rekey(given: string, path: string[], key: string): string {
  const { text, map, depth, pair } = descend(given, path);
  if (!pair || depth + 1 < path.length) return given;
  if (map.items.some((other) => other !== pair && keyOf(other) === key))
    throw new Error(`there is a \`${key}\` already`);
  const [start, end] = rangeOf(pair.key);
  const padding = /^: {2,}/.exec(text.slice(end, end + 80))?.[0].length;
  if (padding === undefined) return verified(splice(text, [start, end], flow(key)));
  return verified(splice(text, [start, end + padding], `${flow(key)}: `.padEnd(end + padding - start)));
}
