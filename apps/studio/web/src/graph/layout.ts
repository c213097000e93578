// Where nodes and links lie. Places that the user has chosen are kept in one comment of the graph's file.

import { Graph as Layered, layout } from "@dagrejs/dagre";

import { compact, type Spot } from "./compact";
import type { Graph, Link } from "./model";

export interface Place {
  x: number;
  y: number;
}

export const CARD = { width: 196, height: 46 };
/** Laying out more than this would hold up the page. */
export const MAX_NODES = 400;
const COMMENT = /^# layout: (\{.*\})(\n|$)/m;

export function readPlaces(text: string): Map<string, Place> {
  try {
    const places = Object.entries(JSON.parse(COMMENT.exec(text)?.[1] ?? "{}") as Record<string, [number, number]>);
    return new Map(
      places.filter(([, [x, y]]) => Number.isFinite(x) && Number.isFinite(y)).map(([name, [x, y]]) => [name, { x, y }]),
    );
  } catch {
    return new Map();
  }
}

export function writePlaces(text: string, places: Map<string, Place>): string {
  const rest = readPlaces(text).size > 0 ? text.replace(COMMENT, "") : text;
  if (places.size === 0) return rest;
  const entries = [...places].map(([name, { x, y }]) => [name, [Math.round(x), Math.round(y)]]);
  return `${rest}${rest.endsWith("\n") ? "" : "\n"}# layout: ${JSON.stringify(Object.fromEntries(entries))}\n`;
}

/** The same lines, whatever the places are. */
export const blankPlaces = (text: string): string => text.replace(COMMENT, "#$2");

export const withoutPlaces = (text: string): string => writePlaces(text, new Map());

/** The points that a link passes between its ends, and where its label is. */
export interface Route {
  through: Place[];
  label: Place;
}

export interface Layout {
  places: Map<string, Place>;
  routes: Map<string, Route>;
}

function closesLoop(graph: Graph, link: Link): boolean {
  if (graph.nodes.find((node) => node.name === link.from)?.type?.role !== "delay") return false;
  const reached = new Set([link.to]);
  for (const name of reached) for (const next of graph.links) if (next.from === name) reached.add(next.to);
  return reached.has(link.from);
}

/** From the sources at the top to the sinks at the bottom. */
export function arrange(graph: Graph): Layout {
  const layered = new Layered({ multigraph: true });
  layered.setGraph({ rankdir: "TB", nodesep: 22, edgesep: 14, ranksep: 26 });
  // The library keeps its nodes in a plain object, where a name such as `constructor` would do harm.
  const keys = new Map(graph.nodes.map((node, index) => [node.name, `n${String(index)}`]));
  const key = (name: string): string => keys.get(name) ?? "";
  for (const id of keys.values()) layered.setNode(id, { ...CARD });
  const links = graph.links.filter((link) => link.from !== link.to && !closesLoop(graph, link));
  const isFirst = (link: Link): boolean =>
    graph.nodes.find((node) => node.name === link.to)?.type?.inputs[0]?.name === link.input;
  for (const link of links)
    layered.setEdge(
      key(link.from),
      key(link.to),
      { width: 60, height: 18, labelpos: "c", weight: isFirst(link) ? 2 : 1 },
      link.id,
    );
  if (keys.size > 0) layout(layered);

  const spot = ({ x, y }: Place, width: number): Spot => ({ x, y: Math.round(y), width, ties: [] });
  const cards = new Map(graph.nodes.map(({ name }) => [name, spot(layered.node(key(name)) as Place, CARD.width)]));
  const centre = (name: string): Spot => cards.get(name) ?? spot({ x: 0, y: 0 }, 0);
  const ways = links.map((link) => {
    const { y, points } = layered.edge(key(link.from), key(link.to), link.id) as Place & { points: Place[] };
    const through = points
      .slice(1, -1)
      .map((point) => spot(point, point.y !== y ? 0 : link.output === "events" || link.output === "cues" ? 50 : 116));
    [centre(link.from), ...through, centre(link.to)].reduce((above, below) => {
      // A short link holds its nodes in line. A long one stays straight, and bends at its ends.
      const ends = above.width === CARD.width || below.width === CARD.width;
      const strength = through.length === 1 ? (isFirst(link) ? 8 : 2) : ends ? 0.15 : 8;
      above.ties.push([below, strength]);
      below.ties.push([above, strength]);
      return below;
    });
    return { link, through, label: through.find((point) => point.width > 0) ?? centre(link.from) };
  });
  compact([...cards.values(), ...ways.flatMap(({ through }) => through)]);
  // A node's further ports are on its right, so of the layout and its mirror image, that with their links there is kept.
  const lean = ways.reduce(
    (sum, { link, label }) => sum + (isFirst(link) ? 0 : Math.sign(label.x - centre(link.to).x)),
    0,
  );
  const mirrored = ({ x, y }: Place): Place => ({ x: lean < 0 ? -x : x, y });
  const rows = new Set([...cards.values()].map(({ y }) => y));
  const alongside = ({ x, y }: Place): Place[] =>
    (rows.has(y) ? [-0.4, 0.4] : [0]).map((share) => ({ x, y: y + share * CARD.height }));
  const corner = ({ x, y }: Place): Place => ({
    x: Math.round(x - CARD.width / 2),
    y: Math.round(y - CARD.height / 2),
  });
  return {
    places: new Map(graph.nodes.map(({ name }) => [name, corner(mirrored(centre(name)))])),
    routes: new Map(
      ways.map(({ link, through, label }) => [
        link.id,
        { through: through.flatMap(alongside).map(mirrored), label: mirrored(label) },
      ]),
    ),
  };
}

/** The automatic layout, with the nodes that the user has placed where they were put. */
export function pin(graph: Graph, automatic: Layout, pinned: Map<string, Place>): Layout {
  if (pinned.size === 0) return automatic;
  let below = Math.max(...[...pinned.values()].map(({ y }) => y));
  const left = Math.min(...[...pinned.values()].map(({ x }) => x));
  const places = new Map(
    graph.nodes.map(({ name }) => [name, pinned.get(name) ?? { x: left, y: (below += 2 * CARD.height) }]),
  );
  const stays = (name: string): boolean =>
    JSON.stringify(places.get(name)) === JSON.stringify(automatic.places.get(name));
  const kept = new Set(graph.links.filter((link) => stays(link.from) && stays(link.to)).map((link) => link.id));
  return { places, routes: new Map([...automatic.routes].filter(([id]) => kept.has(id))) };
}
