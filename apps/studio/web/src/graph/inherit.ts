// A graph that extends another, as the engine sees it. Edits are made to the whole, and only what differs is kept.

import type { NodeType, Surroundings } from "../types";
import { withCurrentNames } from "./former";
import { readPlaces, writePlaces } from "./layout";
import { asMap, type Graph, locate, lowered, readGraph } from "./model";
import { flow, put, read, remove, type Value } from "./source";

type Mapping = Map<string, Value>;

const isNull = (value: Value | undefined): boolean => typeof value === "string" && value.toLowerCase() === "null";
const section = (text: string, key: string): Mapping => asMap(lowered(read(text)).get(key));
const same = (a: Value | undefined, b: Value | undefined): boolean =>
  a === undefined || b === undefined ? a === b : flow(a) === flow(b);

/** What a change leaves of a node: with a `type`, only its inputs. */
function kept(node: Value | undefined, change: Value | undefined): Mapping {
  return new Map([...lowered(node)].filter(([key]) => key === "in" || !lowered(change).has("type")));
}

/** The text of the whole graph, given the text of the one that it extends. */
export function whole(text: string, base: string | null): string {
  if (base === null || !lowered(read(text)).has("extends")) return text;
  const nodes = section(base, "nodes");
  for (const [name, change] of section(text, "nodes")) {
    const settings = [...new Map([...kept(nodes.get(name), change), ...lowered(change)])];
    if (isNull(change)) nodes.delete(name);
    else nodes.set(name, new Map(settings.filter(([, value]) => !isNull(value))));
  }
  const top = new Map([...lowered(read(base)), ...lowered(read(text))]);
  top.set("params", new Map([...section(base, "params"), ...section(text, "params")]));
  top.delete("nodes");
  const lines = (entries: Mapping, indent: string): string =>
    [...entries].map(([key, value]) => `${indent}${flow(key)}: ${flow(value)}\n`).join("");
  return writePlaces(`${lines(top, "")}nodes:\n${lines(nodes, "  ")}`, readPlaces(text));
}

/** Like `readGraph`, with the nodes that it inherits, and with its sub-graphs as types of node. */
export function readWhole(text: string, types: NodeType[], { base, parts }: Surroundings): Graph | undefined {
  const all = [...types, ...parts];
  const expanded = whole(withCurrentNames(text, base, types), base && withCurrentNames(base, null, types));
  const own = readGraph(text, all);
  const graph = expanded === text ? undefined : readGraph(expanded, all);
  return graph && own ? locate(graph, own) : own;
}

/** The keys whose values differ, each with its new value. */
function differences(before: Mapping, after: Mapping): [string, Value | undefined][] {
  const keys = [...new Set([...before.keys(), ...after.keys()])];
  return keys.filter((key) => !same(before.get(key), after.get(key))).map((key) => [key, after.get(key)]);
}

/** The text after a change to the whole graph. The nodes that it touches get the current names of their settings. */
export function amend(given: string, base: string | null, types: NodeType[], change: (text: string) => string): string {
  const [current, currentBase] = [withCurrentNames(given, base, types), base && withCurrentNames(base, null, types)];
  const changed = amendCurrent(current, currentBase, change);
  if (current === given) return changed;
  const touched = differences(section(current, "nodes"), section(changed, "nodes")).map(([name]) => name);
  return amendCurrent(withCurrentNames(given, base, types, touched), currentBase, change);
}

function amendCurrent(given: string, base: string | null, change: (text: string) => string): string {
  const before = whole(given, base);
  const after = change(before);
  if (base === null || before === given) return after;
  let text = given;
  const write = (path: string[], value: Value | undefined, inherited: boolean): void => {
    text = value === undefined && !inherited ? remove(text, path) : put(text, path, value ?? "null");
  };
  for (const [key, value] of differences(lowered(read(before)), lowered(read(after)))) {
    if (key !== "nodes" && key !== "params") write([key], value, false);
  }
  for (const [name, value] of differences(section(before, "params"), section(after, "params"))) {
    write(["params", name], value, false);
  }
  const [inherited, earlier] = [section(base, "nodes"), section(before, "nodes")];
  for (const [name, node] of differences(earlier, section(after, "nodes"))) {
    if (node === undefined || !earlier.has(name)) {
      write(["nodes", name], node, inherited.has(name));
      continue;
    }
    const left = kept(inherited.get(name), section(given, "nodes").get(name));
    for (const [key, value] of differences(asMap(earlier.get(name)), asMap(node))) {
      write(["nodes", name, key], value, left.has(key));
    }
  }
  return writePlaces(text, readPlaces(after));
}
