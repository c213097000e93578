// The form of whatever is selected: a node, a link, or else the graph.

import type { ReactNode } from "react";

import { capital } from "../format";
import { renameNode } from "../graph/edits";
import { type Graph, type GraphNode, type Link, onNode, type Placed, resolve } from "../graph/model";
import { flow, put, remove } from "../graph/source";
import { Icon } from "../shell/Icon";
import type { Field, Stream } from "../types";
import { type Edit, kindPaint, type Selection } from "./context";
import { Control, Line, Named } from "./Fields";
import { Complaint, Prose, Words } from "./Prose";

interface Props {
  graph: Graph;
  selection: Selection;
  streams: Map<string, Stream>;
  problems: Placed[];
  edit: Edit;
  onSelect: (selection: Selection) => void;
  onDelete: () => void;
}

export function Inspector(props: Props): ReactNode {
  const { graph, selection } = props;
  const node = graph.nodes.find(({ name }) => selection !== null && "node" in selection && selection.node === name);
  const link = graph.links.find(({ id }) => selection !== null && "link" in selection && selection.link === id);
  if (node) return <NodeForm key={node.name} node={node} {...props} />;
  return link ? <LinkFacts link={link} {...props} /> : <GraphForm {...props} />;
}

function Complaints({ problems }: { problems: Placed[] }): ReactNode {
  return problems.map((problem, index) => (
    <div key={index} className="notice bad">
      <Complaint problem={problem} message={onNode(problem)} />
    </div>
  ));
}

function NodeForm({ node, graph, problems, edit, onSelect, onDelete }: Props & { node: GraphNode }): ReactNode {
  const own = problems.filter((problem) => problem.node === node.name);
  const strays = [...node.settings.keys()].filter((key) => !node.type?.fields.some((field) => field.name === key));
  const stray = (name: string): Field => ({
    name,
    aliases: [],
    value_aliases: [],
    required: false,
    about: null,
    takes: "",
    default: null,
    form: { shape: "yaml", choices: [] },
  });
  const fields = [...(node.type?.fields ?? []), ...strays.map(stray)];
  const rename = (name: string): boolean => {
    const done = name !== node.name && edit((text, now) => renameNode(text, now, node.name, name));
    if (done) onSelect({ node: name });
    return done;
  };
  const row = (field: Field): ReactNode => {
    const value = node.settings.get(field.name);
    const meant = resolve(graph.params, value);
    const chosen =
      "choices" in field.form
        ? field.form.choices.find((choice) => choice.value === (meant ?? field.default))
        : undefined;
    const about = [meant === value ? "" : `= \`${flow(meant ?? "")}\`.`, field.about, chosen?.about]
      .filter(Boolean)
      .join(" ");
    return (
      <div key={field.name} className={`field ${field.form.shape}-field`}>
        <span className="key" title={field.takes.replaceAll("`", "")}>
          {field.name}
          {field.required && <abbr title="required">*</abbr>}
        </span>
        <Control
          label={field.name}
          path={["nodes", node.name, field.name]}
          form={field.form}
          value={value}
          usual={field.default ?? undefined}
          edit={edit}
        />
        <small>
          <Words text={about || capital(field.takes)} />
        </small>
        <Complaints problems={own.filter((problem) => problem.setting === field.name)} />
      </div>
    );
  };
  const more = node.type?.description.split("\n\n").slice(1).join("\n\n");
  return (
    <section className="inspector" aria-label="Settings">
      <header>
        <Line label="Name of the node" value={node.name} onCommit={rename} />
        <span className="chip">{node.typeName || "no type"}</span>
        <button className="quiet" title="Delete the node" onClick={onDelete}>
          <Icon name="trash" />
        </button>
      </header>
      <p className="lead">
        <Words text={node.type?.summary ?? ""} />
      </p>
      <Complaints problems={own.filter((problem) => !fields.some((field) => field.name === problem.setting))} />
      {fields.map(row)}
      <div className="help">
        {more && <Prose text={more} />}
        {(["inputs", "outputs"] as const).flatMap((side) =>
          node.type?.[side].map((port) => (
            <p key={side + port.name} className="port">
              <i className="dot" style={{ background: kindPaint(port.kinds) }} />
              {side === "inputs" ? "Takes" : "Gives"} <code>{port.name}</code>: {port.kinds.join(" or ")}
              {{ required: "", optional: ", optional", many: ", one or more" }[port.presence]}
            </p>
          )),
        )}
      </div>
    </section>
  );
}

function LinkFacts({ link, streams, onDelete }: Props & { link: Link }): ReactNode {
  return (
    <div className="inspector">
      <header>
        <h2>
          {link.stream} → {link.to}
        </h2>
        <span className="chip">{link.input}</span>
        <button className="quiet" title="Delete the link" onClick={onDelete}>
          <Icon name="trash" />
        </button>
      </header>
      <p className="lead">
        {capital(streams.get(link.stream)?.full ?? "what it carries is known once the mistakes before it are mended.")}
      </p>
      <p className="help">During a run, a click on a link shows its stream.</p>
    </div>
  );
}

function GraphForm({ graph, edit }: Props): ReactNode {
  const line = (key: "name" | "description", after: string): ReactNode => (
    <div className="field">
      <span className="key">{key}</span>
      <Line
        label={key}
        value={graph[key]}
        onCommit={(value) => edit((text) => (value ? put(text, [key], value, after) : remove(text, [key])))}
      />
    </div>
  );
  return (
    <div className="inspector">
      <header>
        <h2>Graph</h2>
      </header>
      <p className="lead">Select a node to see its settings.</p>
      {line("name", "format")}
      {line("description", graph.name ? "name" : "format")}
      <div className="field named-field">
        <span className="key">params</span>
        <Named
          label="params"
          path={["params"]}
          each={{ shape: "yaml", choices: [] }}
          entries={graph.params}
          edit={edit}
        />
        <small>
          <Words text="A setting takes a param as `$name`." />
        </small>
      </div>
    </div>
  );
}
