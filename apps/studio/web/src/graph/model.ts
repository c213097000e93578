// The nodes and links that a graph's text describes.

import { isMap } from "yaml";

import type { NodeType, Problem } from "../types";
import { contents, find, keyOf, parse, type Span, spanOf, type Value } from "./source";

export interface GraphNode {
  name: string;
  typeName: string;
  type: NodeType | undefined;
  /** By their keys in lower case, without `type` and `in`. */
  settings: Map<string, Value>;
  /** What is written for each input port. */
  inputs: Map<string, string[]>;
  /** Whether `in` is written as a mapping. */
  byPort: boolean;
  span: Span;
  spans: Map<string, Span>;
}

export interface Link {
  id: string;
  from: string;
  output: string;
  to: string;
  input: string;
  /** As it is written, which may be a param. */
  written: string;
  /** As the engine names it. */
  stream: string;
}

export interface Graph {
  name: string;
  description: string;
  /** Whether it extends another graph. */
  inherits: boolean;
  params: Map<string, Value>;
  nodes: GraphNode[];
  links: Link[];
}

export const asMap = (value: Value | undefined): Map<string, Value> =>
  value instanceof Map ? value : new Map<string, Value>();
const asText = (value: Value | undefined): string => (typeof value === "string" ? value.trim() : "");
export const lowered = (value: Value | undefined): Map<string, Value> =>
  new Map([...asMap(value)].map(([key, item]) => [key.toLowerCase(), item]));

/** The value of the param that a text names, or else the value itself. */
export function resolve(params: Map<string, Value>, value: Value | undefined): Value | undefined {
  return typeof value === "string" && value.startsWith("$") ? (params.get(value.slice(1)) ?? value) : value;
}

/** `NODE` for a first output, else `NODE.PORT`. */
export function streamName(node: GraphNode, output: string): string {
  return !node.type || node.type.outputs[0]?.name === output ? node.name : `${node.name}.${output}`;
}

/** Nothing if the text is not valid YAML. */
export function readGraph(text: string, types: NodeType[]): Graph | undefined {
  const document = parse(text);
  const root = contents(document);
  if (root === undefined) return undefined;
  const top = lowered(root);
  const params = asMap(top.get("params"));
  const written = isMap(document.contents) ? find(document.contents, "nodes", 0)?.value : undefined;
  const pairs = new Map(isMap(written) ? written.items.map((pair) => [keyOf(pair), pair]) : []);
  const nodes = [...asMap(top.get("nodes"))].map(([name, value]): GraphNode => {
    const [settings, pair] = [lowered(value), pairs.get(name)];
    const typeName = asText(resolve(params, settings.get("type")));
    const type =
      types.find((known) => known.name.toLowerCase() === typeName.toLowerCase()) ??
      types.find((known) => known.aliases.includes(typeName.toLowerCase()));
    const given = settings.get("in");
    const wires = typeof resolve(params, given) === "string" ? given : resolve(params, given);
    const ports = wires instanceof Map ? lowered(wires) : new Map([[type?.inputs[0]?.name ?? "in", wires ?? ""]]);
    const inputs = new Map([...ports].map(([port, from]) => [port, [from].flat().map(asText).filter(Boolean)]));
    settings.delete("type");
    settings.delete("in");
    const own = isMap(pair?.value) ? pair.value.items : [];
    const spans = new Map(own.map((setting) => [keyOf(setting).toLowerCase(), spanOf(text, setting)]));
    return {
      name,
      typeName,
      type,
      settings,
      inputs,
      byPort: given instanceof Map,
      span: pair ? spanOf(text, pair) : [0, 0],
      spans,
    };
  });
  return {
    name: asText(top.get("name")),
    description: asText(top.get("description")),
    inherits: top.has("extends"),
    params,
    nodes,
    links: linksOf(nodes, params),
  };
}

function linksOf(nodes: GraphNode[], params: Map<string, Value>): Link[] {
  const byName = new Map(nodes.map((node) => [node.name, node]));
  const links = new Map<string, Link>();
  for (const node of nodes) {
    for (const [input, all] of node.inputs) {
      if (node.type && !node.type.inputs.some((port) => port.name === input)) continue;
      for (const [written, text] of all.flatMap((one) =>
        [resolve(params, one)].flat().map((item) => [one, asText(item)] as const),
      )) {
        const [name = "", port] = text.split(".");
        const from = byName.get(name);
        const output = from?.type
          ? from.type.outputs.find((own) => port === undefined || own.name === port.toLowerCase())?.name
          : "out";
        if (!from || output === undefined) continue;
        const stream = streamName(from, output);
        const id = `${stream}=${node.name}.${input}`;
        links.set(id, { id, from: name, output, to: node.name, input, written, stream });
      }
    }
  }
  return [...links.values()];
}

/** The nodes of a whole graph, each with its place in the text of the graph that inherits them. */
export function locate(graph: Graph, own: Graph): Graph {
  const written = new Map(own.nodes.map((node) => [node.name, node]));
  const nodes = graph.nodes.map((node): GraphNode => {
    const { span, spans } = written.get(node.name) ?? { span: [-1, -1] as Span, spans: new Map<string, Span>() };
    const current = (key: string): string =>
      node.type?.fields.find(({ aliases }) => aliases.includes(key))?.name ?? key;
    return { ...node, span, spans: new Map([...spans].map(([key, own]) => [current(key), own])) };
  });
  return { ...graph, nodes };
}

/** A problem with the node and the setting that it points to. */
export interface Placed extends Problem {
  node?: string | undefined;
  setting?: string | undefined;
}

export function place(problem: Problem, graph: Graph | undefined): Placed {
  const holds = ([start, end]: Span): boolean =>
    problem.offset != null && start <= problem.offset && problem.offset <= end;
  const named = (node: GraphNode): boolean =>
    [`\`${node.name}\``, `\`${node.name}/`].some((start) => problem.message.startsWith(start));
  const node = graph?.nodes.find(named) ?? graph?.nodes.find(({ span }) => holds(span));
  const missing = /the setting `([^`]+)` is missing/.exec(problem.message)?.[1];
  return {
    ...problem,
    node: node?.name,
    setting: missing ?? [...(node?.spans ?? [])].find(([, span]) => holds(span))?.[0],
  };
}

/** A problem's message where its node is plain to see. */
export function onNode({ message, node }: Placed): string {
  const prefix = `\`${node ?? ""}\`: `;
  return message.startsWith(prefix) ? message.slice(prefix.length) : message;
}
