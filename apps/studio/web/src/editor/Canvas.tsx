// The graph as boxes and links.

import {
  Background,
  type Connection,
  Controls,
  type NodeChange,
  ReactFlow,
  useReactFlow,
  useStore,
} from "@xyflow/react";
import { type DragEvent, memo, type ReactNode, useEffect, useMemo, useRef, useState } from "react";

import { connect } from "../graph/edits";
import { CARD, type Layout, type Place, writePlaces } from "../graph/layout";
import type { Graph, Link, Placed } from "../graph/model";
import { useTheme } from "../theme";
import type { Stream } from "../types";
import { extent } from "../views/paint";
import { Card, type CardNode } from "./Card";
import { DRAGGED, type Edit, type Selection } from "./context";
import { Wire, type WireEdge } from "./Wire";

const [NODE_TYPES, EDGE_TYPES] = [{ card: Card }, { wire: Wire }];
const MARGIN = { x: 14, top: 44, bottom: 24 };

interface Props {
  graph: Graph;
  layout: Layout;
  /** The whole graph is brought into view whenever this changes. */
  framing: string;
  streams: Map<string, Stream>;
  problems: Placed[];
  selection: Selection;
  /** The streams that have a view. */
  watched: string[];
  locked: boolean;
  edit: Edit;
  onSelect: (selection: Selection) => void;
  onPick: (link: Link) => void;
  onDrop: (type: string, place: Place) => void;
}

/** The nearer side on which a link can pass all the nodes between its ends. */
function sideOf(link: Link, places: Map<string, Place>, index: number): number | undefined {
  const [from, to] = [places.get(link.from), places.get(link.to)];
  if (!from || !to || to.y > from.y + CARD.height) return undefined;
  const between = [from, to, ...[...places.values()].filter(({ y }) => to.y <= y && y <= from.y)].map(({ x }) => x);
  const [left, right, room] = [Math.min(...between), Math.max(...between), 34 + 8 * (index % 3)];
  return from.x - left < right - from.x ? left - room : right + CARD.width + room;
}

export const Canvas = memo(function Canvas(props: Props): ReactNode {
  const { graph, layout, framing, streams, problems, selection, watched, locked, edit, onSelect, onPick, onDrop } =
    props;
  const [dragged, setDragged] = useState<{ name: string; place: Place } | null>(null);
  const { setViewport, screenToFlowPosition } = useReactFlow();
  const width = useStore((state) => state.width);
  const height = useStore((state) => state.height);
  const bringIntoView = (): void => {
    const corners = [...layout.places.values()].flatMap(({ x, y }) => [
      { x, y },
      { x: x + CARD.width, y: y + CARD.height },
    ]);
    const labels = graph.links.flatMap(
      (link, index) => layout.routes.get(link.id)?.label.x ?? sideOf(link, layout.places, index) ?? [],
    );
    const [left, right] = extent([...corners.map(({ x }) => x), ...labels.flatMap((x) => [x - 50, x + 50])]);
    const [top, bottom] = extent(corners.map(({ y }) => y));
    const room = { x: width - 2 * MARGIN.x, y: height - MARGIN.top - MARGIN.bottom };
    const zoom = Math.max(0.1, Math.min(1, room.x / (right - left), room.y / (bottom - top)));
    const [x, y] = [(width - zoom * (left + right)) / 2, MARGIN.top + (room.y - zoom * (top + bottom)) / 2];
    if (width > 0) void setViewport({ x: Math.round(x), y: Math.round(y), zoom });
  };
  const latest = useRef(bringIntoView);
  useEffect(() => {
    latest.current = bringIntoView;
  });
  useEffect(() => latest.current(), [framing, width, height]);

  const places = useMemo(
    () => (dragged ? new Map(layout.places).set(dragged.name, dragged.place) : layout.places),
    [layout, dragged],
  );
  const nodes = graph.nodes.map((node): CardNode => ({
    id: node.name,
    type: "card",
    position: places.get(node.name) ?? { x: 0, y: 0 },
    ...CARD,
    measured: CARD,
    selected: selection !== null && "node" in selection && selection.node === node.name,
    data: { node, params: graph.params, streams, problems: problems.filter((problem) => problem.node === node.name) },
  }));
  const edges = graph.links.map((link, index): WireEdge => {
    const [stream, taker] = [streams.get(link.stream), graph.nodes.find((node) => node.name === link.to)];
    const kinds = taker?.type?.inputs.find((port) => port.name === link.input)?.kinds;
    return {
      id: link.id,
      type: "wire",
      source: link.from,
      sourceHandle: link.output,
      target: link.to,
      targetHandle: link.input,
      selected: selection !== null && "link" in selection && selection.link === link.id,
      data: {
        stream,
        route: dragged?.name === link.from || dragged?.name === link.to ? undefined : layout.routes.get(link.id),
        side: sideOf(link, places, index) ?? 0,
        faulty: stream !== undefined && kinds !== undefined && !kinds.includes(stream.kind),
        watched: watched.includes(link.stream),
        onPick: () => onPick(link),
      },
    };
  });

  const onNodesChange = (changes: NodeChange<CardNode>[]): void => {
    for (const change of changes) {
      if (change.type === "select" && change.selected) onSelect({ node: change.id });
      if (change.type !== "position" || !change.position) continue;
      const place = change.position;
      setDragged(change.dragging ? { name: change.id, place } : null);
      if (!change.dragging) edit((text) => writePlaces(text, new Map(layout.places).set(change.id, place)), "layout");
    }
  };
  const onConnect = ({ source, sourceHandle, target, targetHandle }: Connection): void => {
    edit((text, now) => {
      const [from, to] = [source, target].map((name) => now.nodes.find((node) => node.name === name));
      return from && to && sourceHandle && targetHandle ? connect(text, from, sourceHandle, to, targetHandle) : text;
    });
  };
  const drop = (event: DragEvent): void => {
    event.preventDefault();
    const { x, y } = screenToFlowPosition({ x: event.clientX, y: event.clientY });
    onDrop(event.dataTransfer.getData(DRAGGED), { x: x - CARD.width / 2, y: y - CARD.height / 2 });
  };
  return (
    <ReactFlow
      nodes={nodes}
      edges={edges}
      nodeTypes={NODE_TYPES}
      edgeTypes={EDGE_TYPES}
      colorMode={useTheme().dark ? "dark" : "light"}
      minZoom={0.1}
      connectionRadius={18}
      nodeDragThreshold={4}
      deleteKeyCode={null}
      selectionKeyCode={null}
      multiSelectionKeyCode={null}
      panActivationKeyCode={null}
      nodesDraggable={!locked}
      nodesConnectable={!locked}
      attributionPosition="top-left"
      onNodesChange={onNodesChange}
      onEdgesChange={(changes) =>
        changes.forEach((change) => change.type === "select" && change.selected && onSelect({ link: change.id }))
      }
      onEdgeClick={(_, edge) => edge.data?.onPick()}
      onPaneClick={() => onSelect(null)}
      onConnect={onConnect}
      onDragOver={(event) => event.preventDefault()}
      onDrop={drop}
    >
      <Background gap={18} />
      <Controls showInteractive={false} fitViewOptions={{ maxZoom: 1 }} />
    </ReactFlow>
  );
});
