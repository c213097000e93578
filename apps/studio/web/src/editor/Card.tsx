// A node on the canvas.

import { Handle, type Node, type NodeProps, Position, useUpdateNodeInternals } from "@xyflow/react";
import { type ReactNode, useEffect } from "react";

import { type GraphNode, onNode, type Placed, resolve, streamName } from "../graph/model";
import { flow, type Value } from "../graph/source";
import type { Port, Stream } from "../types";
import { kindPaint } from "./context";

export type CardNode = Node<
  { node: GraphNode; params: Map<string, Value>; problems: Placed[]; streams: Map<string, Stream> },
  "card"
>;

const unknown = (name: string): Port => ({ name, kinds: [], presence: "required" });

export function Card({ id, data: { node, params, problems, streams }, isConnectable }: NodeProps<CardNode>): ReactNode {
  const inputs = node.type?.inputs ?? [...node.inputs.keys()].map(unknown);
  const outputs = node.type?.outputs ?? [unknown("out")];
  const remeasure = useUpdateNodeInternals();
  const ports = [...inputs, ...outputs].map((port) => port.name).join();
  useEffect(() => remeasure(id), [id, ports, remeasure]);

  const handle = (type: "source" | "target") => (port: Port, index: number, all: Port[]) => {
    const known = type === "source" ? streams.get(streamName(node, port.name))?.kind : undefined;
    const idle = port.presence === "optional" && !node.inputs.get(port.name)?.length;
    // The first port is in the middle, so that a chain of nodes is a straight line.
    const left = `${String(50 + (index * 38) / Math.max(all.length - 1, 1.3))}%`;
    return (
      <Handle
        key={port.name}
        id={port.name}
        type={type}
        position={type === "source" ? Position.Bottom : Position.Top}
        isConnectable={isConnectable}
        className={idle ? "idle" : ""}
        style={{ left, background: kindPaint(known ? [known] : port.kinds) }}
        title={`${port.name}: ${known ?? port.kinds.join(" or ")}${port.presence === "optional" ? " (optional)" : ""}`}
      >
        <span>{port.name}</span>
      </Handle>
    );
  };
  const shown = (value: Value): string =>
    typeof value === "string" ? value : value instanceof Map ? [...value.keys()].join("/") : flow(value);
  const settings = [...node.settings].map(([key, value]) => `${key} ${shown(resolve(params, value) ?? "")}`);
  const complaints = problems.map((problem) => onNode(problem).replaceAll("`", ""));
  const second = complaints[0] ?? (settings.join(" · ") || node.type?.family);
  return (
    <div
      className={`card${complaints.length > 0 ? " faulty" : ""}`}
      title={complaints.join("\n") || settings.join("\n")}
    >
      <header>
        <b>{node.name}</b>
        {node.typeName !== node.name && <span>{node.typeName}</span>}
      </header>
      <p>{second}</p>
      {complaints.length > 0 && <i className="badge">{complaints.length}</i>}
      {inputs.map(handle("target"))}
      {outputs.map(handle("source"))}
    </div>
  );
}
