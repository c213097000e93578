// What needs no browser: changes to the YAML, the screen's clocks, and the scalp's spline.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import { build } from "esbuild";

const modules = [
  "graph/source",
  "graph/model",
  "graph/edits",
  "graph/inherit",
  "graph/layout",
  "screen/clock",
  "screen/scene",
  "views/spline",
];
const { outputFiles } = await build({
  stdin: {
    contents: modules.map((name) => `export * from "./${name}";`).join(""),
    resolveDir: fileURLToPath(new URL("../src", import.meta.url)),
  },
  bundle: true,
  format: "esm",
  write: false,
});
const own = await import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`);
const { put, read, remove } = own;

const folder = new URL("../../../../graphs/", import.meta.url);
const graphs = readdirSync(folder)
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => readFileSync(new URL(name, folder), "utf8"));
const comments = (text) => text.match(/(^|\s)#.*/g)?.map((comment) => comment.trim());

test("in every built-in graph, each setting changes alone, and what is added can be taken away without a trace", () => {
  assert.ok(graphs.length > 20);
  for (const text of graphs) {
    for (const [name, settings] of read(text).get("nodes")) {
      if (settings === "null") continue;
      const [key, value] = [...settings].at(-1);
      const changed = put(text, ["nodes", name, key], ["a, b", "#c"]);
      assert.deepEqual(read(changed).get("nodes").get(name), new Map(settings).set(key, ["a, b", "#c"]));
      assert.deepEqual(comments(changed.replace('"#c"', "")), comments(text));
      assert.deepEqual(read(put(changed, ["nodes", name, key], value)), read(text));
      assert.equal(remove(put(text, ["nodes", name, "more"], "1"), ["nodes", name, "more"]), text);
    }
    assert.equal(remove(put(text, ["nodes", "more", "type"], "notch"), ["nodes", "more"]), text);
  }
});

test("any text that is typed reads back as it was", () => {
  for (const typed of [
    "a: b",
    "x # y",
    "*a",
    "&a",
    "!a",
    "- a",
    "-1",
    "[",
    "}",
    "'",
    '"',
    "a\nb",
    " a ",
    "",
    "é 脳",
    "%a",
    "@a",
    "~",
    "007",
    "?",
  ]) {
    for (const text of ["nodes:\n  n: {k: 1}\n", "nodes:\n  n:\n    k: 1\n"]) {
      assert.equal(
        read(put(text, ["nodes", "n", "k"], typed))
          .get("nodes")
          .get("n")
          .get("k"),
        typed,
      );
    }
  }
});

test("blocks, empty values and aliases are changed in place", () => {
  const at = ["nodes", "n", "k"];
  assert.equal(
    put("nodes:\n  n:\n    k:\n    - a\n    - b\n    z: 1 # c\n", at, "x"),
    "nodes:\n  n:\n    k: x\n    z: 1 # c\n",
  );
  assert.equal(put("nodes:\n  n:\n    k: # why\n", at, "x"), "nodes:\n  n:\n    k: x # why\n");
  assert.equal(put("nodes: # none yet\n", at, "x"), "nodes: # none yet\n  n: {k: x}\n");
  assert.equal(
    put("format: 1\nnodes:\n  n: {}\n", ["params", "p"], "x"),
    "format: 1\nparams:\n  p: x\nnodes:\n  n: {}\n",
  );
  assert.equal(put('{"nodes": {"n": {"K": 1}}}', at, "x"), '{"nodes": {"n": {"K": x}}}');
  const shared = "nodes:\n  m: &m {k: 1, z: 2}\n  n: *m\n";
  assert.equal(put(shared, at, "x"), "nodes:\n  m: &m {k: 1, z: 2}\n  n: {k: x, z: 2}\n");
  assert.throws(() => remove(shared, ["nodes", "m"]), /anchor/);
});

test("former names are shown as the current ones, and replaced only in a node that is edited", () => {
  const form = { shape: "choice", choices: [{ value: "online" }, { value: "off" }] };
  const value_aliases = [
    ["true", "online"],
    ["false", "off"],
  ];
  const fields = [{ name: "adapt", aliases: ["update"], value_aliases, form }];
  const types = [{ name: "clip", aliases: ["crop"], inputs: [], outputs: [], fields }];
  const base = "nodes:\n  a: {type: clip, adapt: off}\n";
  const text = "extends: base\nnodes:\n  a: {update: yes}\n  b: {type: crop, update: false}\n";
  const { nodes } = own.readWhole(text, types, { base, parts: [] });
  assert.deepEqual(
    nodes.map((node) => [node.type.name, [...node.settings], node.spans.has("adapt")]),
    [
      ["clip", [["adapt", "online"]], true],
      ["clip", [["adapt", "off"]], true],
    ],
  );
  const edited = own.amend(text, base, types, (whole) => put(whole, ["nodes", "b", "adapt"], "online"));
  assert.equal(edited, text.replace("update: false", "adapt: online"));
});

test("renaming and deleting a node carry its links along", () => {
  const port = (name, presence = "required") => ({ name, kinds: [], presence });
  const types = [
    { name: "from", aliases: [], inputs: [], outputs: [port("signal"), port("events")] },
    { name: "to", aliases: [], inputs: [port("all", "many"), port("cues")], outputs: [] },
  ];
  const text = `params: {p: a.events}
nodes:
  a:     {type: from}
  other: {type: from}
  x:     {type: to, in: {all: [other, a], cues: $p}} # a
`;
  const graph = own.readGraph(text, types);
  assert.deepEqual(
    graph.links.map((link) => link.id),
    ["other=x.all", "a=x.all", "a.events=x.cues"],
  );
  const renamed = text
    .replace("a.events", "eeg.events")
    .replace("a:     ", "eeg:   ")
    .replace("other, a", "other, eeg");
  assert.equal(own.renameNode(text, graph, "a", "eeg"), renamed);
  assert.throws(() => own.renameNode(text, graph, "a", "other"), /already/);
  assert.equal(
    own.removeNode(text, graph, "a"),
    text.replace("  a:     {type: from}\n", "").replace("[other, a], cues: $p", "other"),
  );
});

test("the clocks' offset is that of the quickest trip, and lies within its stated uncertainty", () => {
  const offset = new own.Offset();
  for (const [sent, out, back] of [
    [0, 0.03, 0.001],
    [1, 0.0002, 0.0006],
    [2, 0.001, 0.05],
  ])
    offset.add(sent, 500 + sent + out, sent + out + back);
  assert.ok(Math.abs(offset.best.offset - 499.9998) < 1e-9 && Math.abs(offset.best.uncertainty - 0.0004) < 1e-9);
});

test("dropped frames are counted at the display's own rate", () => {
  const frames = new own.FrameCount();
  for (let frame = 0; frame < 20; frame++) assert.equal(frames.add(1 / 144), 0);
  assert.deepEqual(
    [2, 1, 4, 1.2].map((periods) => frames.add(periods / 144)),
    [1, 0, 3, 0],
  );
});

test("a flash lasts the nearest whole number of frames, and is not ended by its label", () => {
  for (const [seconds, expected] of [
    [0.1, 6],
    [0.12, 7],
    [0.13, 8],
  ]) {
    const scene = new own.Scene({ display: "speller", aliases: [["33285", "target"]] }, false);
    scene.show([5, 5 + seconds, "flash:AB"]);
    scene.show([5, 5, "33285"]);
    let frames = 0;
    for (; scene.flash.left > 0; frames++) scene.advance(1 / 60, 1 / 60);
    assert.deepEqual([frames, scene.flash.name, scene.cue], [expected, "AB", null]);
  }
});

test("the luminance of a light at 13 Hz has no other frequency on a display of 60 Hz", () => {
  const luminance = (grey) => (grey < 10.31 ? grey / 255 / 12.92 : ((grey / 255 + 0.055) / 1.055) ** 2.4);
  const frames = Array.from({ length: 60 }, (_, frame) => luminance(Math.round(own.flicker(13, frame / 60))));
  for (let hertz = 1; hertz < 30; hertz++) {
    const part = (wave) =>
      frames.reduce((sum, value, frame) => sum + value * wave((2 * Math.PI * hertz * frame) / 60), 0) / 30;
    assert.ok(Math.abs(Math.hypot(part(Math.sin), part(Math.cos)) - (hertz === 13 ? 0.5 : 0)) < 0.003, `${hertz} Hz`);
  }
});

test("a scalp map passes through its electrodes, and keeps a plane flat", () => {
  assert.deepEqual(
    [own.project([0, 0, 1]), own.project([-2, 0, 0])],
    [
      { x: 0, y: 0 },
      { x: -1, y: 0 },
    ],
  );
  const sites = Array.from({ length: 20 }, (_, at) => ({
    x: (at / 20) * Math.cos(2.4 * at),
    y: (at / 20) * Math.sin(2.4 * at),
    value: at % 3,
  }));
  const [bumpy, flat] = [
    own.interpolate(sites),
    own.interpolate(sites.map(({ x, y }) => ({ x, y, value: 2 + x - 3 * y }))),
  ];
  for (const { x, y, value } of sites) assert.ok(Math.abs(bumpy(x, y) - value) < 1e-3);
  assert.ok(Math.abs(flat(0.3, -0.4) - 3.5) < 1e-4);
});
