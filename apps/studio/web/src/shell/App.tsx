// The studio's window.

import { ReactFlowProvider } from "@xyflow/react";
import { type ReactNode, useCallback, useMemo, useState } from "react";

import { Canvas } from "../editor/Canvas";
import { Palette } from "../editor/Palette";
import { Complaint } from "../editor/Prose";
import { ALONE, useCheck } from "../editor/useCheck";
import { type Opened, useDocument } from "../editor/useDocument";
import { useEditor } from "../editor/useEditor";
import { blankPlaces, type Place, withoutPlaces } from "../graph/layout";
import type { Link, Placed } from "../graph/model";
import { useJob, useScope } from "../job";
import type { Hello, Problem, Scope, Surroundings } from "../types";
import { type Pane, usualPanes, withPane } from "../views/Panes";
import { Ask, Gallery, OpenFile, type Question } from "./Dialog";
import { Icon } from "./Icon";
import { Overlay } from "./Overlay";
import { type Scheme, Side, type Tab } from "./Side";
import { type Chosen, describe, inputsOf, Sources, type Study } from "./Sources";
import { StatusBar } from "./StatusBar";
import { type Picker, Toolbar } from "./Toolbar";
import { stem, useFiles } from "./useFiles";
import { useKeys } from "./useKeys";
import { useWork } from "./useWork";

const NO_PROBLEMS: Placed[] = [];

/** The open views. They stay from run to run for as long as the graph has the same streams. */
function usePanes(scope: Scope | null): [Pane[], (panes: Pane[]) => void] {
  const streams = scope?.streams.map(({ name, kind }) => `${name}=${kind}`).join() ?? "";
  const [open, setOpen] = useState({ streams: "", panes: [] as Pane[] });
  if (scope && streams !== open.streams) setOpen({ streams, panes: usualPanes(scope) });
  return [open.panes, useCallback((panes: Pane[]) => setOpen({ streams, panes }), [streams])];
}

export function App({ hello, first }: { hello: Hello; first: Opened }): ReactNode {
  const { watching, nodes: types } = hello;
  const [{ text, path, serial }, document] = useDocument(first);
  const job = useJob();
  const scope = useScope();
  const [complaints, complain] = useState<Problem[]>([]);
  const [dismissed, dismiss] = useState(0);
  const [picker, pick] = useState<Picker | null>(null);
  const [question, ask] = useState<Question | null>(null);
  const [tab, setTab] = useState<Tab>(watching ? "Live" : "Edit");
  const [panes, setPanes] = usePanes(scope);
  const [chosen, choose] = useState<Chosen>(new Map());
  const [study, setStudy] = useState<Study>({ subjects: "", task: "" });
  const [scheme, setScheme] = useState<Scheme>({ folds: null, score: null, permutations: null });
  const [layings, setLayings] = useState(0);

  const [surroundings, setSurroundings] = useState(ALONE);
  // Each check gives them anew, and the canvas is laid out again only if they differ.
  const surround = useCallback(
    (found: Surroundings) =>
      setSurroundings((known) => (JSON.stringify(known) === JSON.stringify(found) ? known : found)),
    [],
  );
  const aliases = useMemo(() => new Map(surroundings.aliases), [surroundings]);

  const editor = useEditor(text, document, types, surroundings, complain);
  const { graph, select, add } = editor;
  const readers = graph.nodes
    .filter(({ type }) => type?.role === "source" && type.fields.some(({ name }) => name === "source"))
    .map(({ name }) => name);
  const [bare, listed] = [blankPlaces(text), JSON.stringify(inputsOf(chosen, readers))];
  const draft = useMemo(
    () => ({
      text: bare,
      path,
      inputs: JSON.parse(listed) as string[],
      subjects: study.subjects || null,
      task: study.task || null,
    }),
    [bare, path, listed, study],
  );
  // A source's card says what it will read.
  const shown = useMemo(() => {
    const nodes = graph.nodes.map((node) => {
      const overridden = node.type?.role === "source" && chosen.get(node.name)?.length;
      return overridden
        ? { ...node, settings: new Map(node.settings).set("source", describe(chosen, [node.name])) }
        : node;
    });
    return { ...graph, nodes };
  }, [graph, chosen]);
  const verdict = useCheck(watching ? null : draft, types, surround);
  const blank = graph.nodes.length === 0 && editor.valid && !editor.tooLarge && !graph.inherits;
  const problems = blank ? NO_PROBLEMS : verdict.problems;
  const streams = useMemo(() => {
    const known = new Map((watching ? (scope?.streams ?? []) : verdict.streams).map((stream) => [stream.name, stream]));
    for (const [alias, name] of aliases) {
      const stream = known.get(name);
      if (stream) known.set(alias, stream);
    }
    return known;
  }, [watching, scope, verdict, aliases]);
  const files = useFiles(document, ask, complain);
  const work = useWork(document, draft, complain);
  useKeys(
    watching
      ? null
      : {
          save: files.save,
          undo: document.undo,
          redo: document.redo,
          remove: () => tab === "Edit" && editor.deleteSelected(),
        },
  );

  const showsStreams = scope !== null && (tab === "Live" || job.running);
  const onPick = useCallback(
    (link: Link): void => {
      select({ link: link.id });
      if (!showsStreams) return setTab("Edit");
      setTab("Live");
      const stream = aliases.get(link.stream) ?? link.stream;
      if (!panes.some((pane) => pane.stream === stream)) setPanes(withPane(panes, stream));
    },
    [select, showsStreams, aliases, panes, setPanes, setTab],
  );
  const onDrop = useCallback(
    (name: string, place: Place): void =>
      types.filter((type) => type.name === name && !watching).forEach((type) => add(type, place)),
    [types, add, watching],
  );
  const watched = useMemo(() => {
    const shown = tab === "Live" ? panes.flatMap((pane) => pane.stream ?? []) : [];
    return [...shown, ...[...aliases].filter(([, stream]) => shown.includes(stream)).map(([alias]) => alias)];
  }, [tab, panes, aliases]);
  // Until the user places nodes, the picture follows the layout.
  const framing = JSON.stringify([serial, layings, editor.pinned || [...editor.layout.places.values()]]);
  const [framed, setFramed] = useState({ serial, layings, framing });
  if (framed.serial !== serial || framed.layings !== layings || (!editor.pinned && framed.framing !== framing))
    setFramed({ serial, layings, framing });

  const evaluate = (): void => {
    work.start({
      kind: "evaluate",
      blocks: scheme.folds === "model" ? null : scheme.folds,
      model: scheme.folds === "model" && verdict.learns ? work.model : null,
      permutations: scheme.permutations,
      score: streams.has(scheme.score ?? "") ? scheme.score : null,
    });
    setTab("Results");
  };
  const train = (): void =>
    ask({
      title: "Train a model",
      text: "Where to write it. An earlier model of that name is replaced.",
      action: "Train",
      name: `${stem(document.now)}.model.json`,
      onAgree: (model) => work.start({ kind: "train", model }),
    });
  const run = (): void => {
    work.start({ kind: "run", model: verdict.learns ? work.model : null });
    setTab("Live");
  };
  const layOut = (): void => {
    document.write(withoutPlaces(text));
    setLayings(layings + 1);
  };
  const alerts = [...complaints, ...(job.job === dismissed ? [] : job.problems)];
  const close = (): void => pick(null);
  return (
    <div className="app">
      <Toolbar
        {...{ document, files, work, pick }}
        watched={watching ? (scope?.name ?? "") : null}
        source={graph.nodes.length > 0 || editor.tooLarge ? describe(chosen, readers) : null}
        learns={verdict.learns}
        calibrates={verdict.calibrates}
        onEvaluate={evaluate}
        onTrain={train}
        onRun={run}
      />
      <main>
        {tab === "Edit" && !watching && <Palette types={types} onAdd={add} />}
        <div
          className={editor.valid ? "canvas" : "canvas stale"}
          onDoubleClick={({ target }) => (target as HTMLElement).closest(".card") && setTab("Edit")}
        >
          <ReactFlowProvider>
            <Canvas
              {...{ streams, problems, watched, onPick, onDrop }}
              graph={shown}
              layout={editor.layout}
              framing={framed.framing}
              selection={editor.selection}
              locked={watching}
              edit={editor.edit}
              onSelect={select}
            />
          </ReactFlowProvider>
          {!watching && (
            <Overlay
              editor={editor}
              verdict={verdict}
              current={verdict.draft === draft}
              onGallery={() => pick("gallery")}
              onLayOut={layOut}
            />
          )}
        </div>
        <Side
          {...{ tab, setTab, watching, document, editor, streams, problems, scope, panes, setPanes, scheme, setScheme }}
          model={verdict.learns ? work.model : null}
        />
        {alerts.length > 0 && (
          <div className="alerts" role="alert">
            <div className="scroll">
              {alerts.map((problem, index) => (
                <Complaint key={index} problem={problem} />
              ))}
            </div>
            <button
              className="quiet"
              title="Dismiss"
              onClick={() => {
                complain([]);
                if (!job.active) dismiss(job.job);
              }}
            >
              <Icon name="close" />
            </button>
          </div>
        )}
      </main>
      <StatusBar
        scope={scope}
        folder={hello.folder}
        warnings={[...new Set([...verdict.warnings, ...job.warnings])]}
        give={work.give}
      />
      {picker === "gallery" && (
        <Gallery
          examples={hello.gallery}
          onClose={close}
          onChoose={(example) => {
            close();
            files.replace({ text: example.text, path: null, onDisk: null, name: example.name });
          }}
        />
      )}
      {picker === "open" && (
        <OpenFile
          folder={hello.folder}
          onClose={close}
          onChoose={(file) => {
            close();
            files.open(file);
          }}
        />
      )}
      {picker === "sources" && (
        <Sources
          nodes={readers}
          simulators={hello.simulators}
          chosen={chosen}
          onChange={choose}
          study={study}
          setStudy={setStudy}
          onClose={close}
        />
      )}
      {question && <Ask key={question.title} question={question} onClose={() => ask(null)} />}
    </div>
  );
}
