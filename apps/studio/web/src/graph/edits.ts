// What the user does on the canvas, as changes to the text.

import type { NodeType } from "../types";
import { readPlaces, writePlaces } from "./layout";
import { asMap, type Graph, type GraphNode, type Link, streamName } from "./model";
import { put, read, rekey, remove, type Value } from "./source";

export const EMPTY = "format: 1\nnodes:\n";

export function freeName(wanted: string, taken: (name: string) => boolean): string {
  let name = wanted;
  for (let number = 2; taken(name); number++) name = `${wanted}-${String(number)}`;
  return name;
}

export function nameFor(graph: Graph, type: NodeType): string {
  return freeName(type.name === "acquisition" ? "eeg" : type.name, (name) =>
    graph.nodes.some((node) => node.name === name),
  );
}

/** The settings that it cannot do without start as those of its first example. */
export function addNode(text: string, name: string, type: NodeType): string {
  const example = [...asMap(read(`{${type.example ?? ""}}`))];
  const needed = example.filter(([key]) => type.fields.some((field) => field.name === key && field.required));
  return put(
    text.trim() === "" ? EMPTY : text,
    ["nodes", name],
    new Map<string, Value>([["type", type.name], ...needed]),
  );
}

/** Writes all that each of these ports takes. */
function wire(given: string, node: GraphNode, changes: Map<string, string[]>): string {
  const path = ["nodes", node.name, "in"];
  const written = (all: string[]): Value => (all.length === 1 ? (all[0] ?? "") : all);
  const order = node.type?.inputs.map((port) => port.name) ?? [...node.inputs.keys()];
  const ports = [...new Map([...node.inputs, ...changes])].filter(([, all]) => all.length > 0);
  ports.sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
  const [first] = ports;
  if (!first) return remove(given, path);
  if (node.byPort) {
    const change = (text: string, [port, all]: [string, string[]]): string =>
      all.length > 0 ? put(text, [...path, port], written(all)) : remove(text, [...path, port]);
    return [...changes].reduce(change, given);
  }
  const alone = ports.length === 1 && first[0] === order[0];
  return put(
    given,
    path,
    alone ? written(first[1]) : new Map(ports.map(([port, all]) => [port, written(all)])),
    "type",
  );
}

export function connect(text: string, from: GraphNode, output: string, to: GraphNode, input: string): string {
  const stream = streamName(from, output);
  const many = to.type?.inputs.find((port) => port.name === input)?.presence === "many";
  const others = many ? (to.inputs.get(input) ?? []).filter((other) => other !== stream) : [];
  return wire(text, to, new Map([[input, [...others, stream]]]));
}

/** Puts what `change` gives in the place of each of the links. */
function rewire(given: string, graph: Graph, links: Link[], change: (link: Link) => string[]): string {
  return graph.nodes.reduce((text, node) => {
    const own = links.filter((link) => link.to === node.name);
    const changed = (input: string): string[] =>
      (node.inputs.get(input) ?? []).flatMap((written) => {
        const link = own.find((other) => other.input === input && other.written === written);
        return link ? change(link) : [written];
      });
    return own.length > 0 ? wire(text, node, new Map(own.map(({ input }) => [input, changed(input)]))) : text;
  }, given);
}

export const disconnect = (text: string, graph: Graph, link: Link): string => rewire(text, graph, [link], () => []);

export function removeNode(text: string, graph: Graph, name: string): string {
  const links = graph.links.filter((link) => link.from === name);
  const places = readPlaces(text);
  places.delete(name);
  return writePlaces(
    remove(
      rewire(text, graph, links, () => []),
      ["nodes", name],
    ),
    places,
  );
}

export function renameNode(given: string, graph: Graph, old: string, name: string): string {
  if (!/^[^.=$\p{Cc}]+$/u.test(name)) throw new Error("a node's name cannot be empty, or hold `.`, `=` or `$`");
  const renamed = (link: Link): string => name + link.stream.slice(old.length);
  const links = graph.links.filter((link) => link.from === old);
  const byParam = links.filter(
    (link) => link.written.startsWith("$") && typeof graph.params.get(link.written.slice(1)) === "string",
  );
  let text = rewire(
    given,
    graph,
    links.filter((link) => !byParam.includes(link)),
    (link) => [renamed(link)],
  );
  for (const link of byParam) text = put(text, ["params", link.written.slice(1)], renamed(link));
  const places = [...readPlaces(text)].map(([node, at]) => [node === old ? name : node, at] as const);
  return writePlaces(rekey(text, ["nodes", old], name), new Map(places));
}
