import assert from "node:assert/strict";
import { test } from "node:test";

import { button, card, changes, coverage, Lab, openScreen, pane, pixels, seek, until, verdict } from "./support.mjs";

const EVERY_KIND = `format: 1
nodes:
  eeg:      {type: acquisition, source: "simulate:motor-imagery?channels=64&rate=512&trials=8"}
  band:     {type: band-pass, in: eeg, low: 8, high: 30}
  trials:   {type: epochs, in: {signal: band, events: eeg.events}, from: 0.5s, to: 3.5s, classes: {left: left, right: right}}
  spectra:  {type: spectrum, in: trials, band: [8, 30]}
  map:      {type: source-map, in: trials, voxel: 20}
  csp:      {type: csp, in: trials}
  cov:      {type: covariance, in: csp}
  classify: {type: mdrm, in: cov}
`;

test("a click on a link shows its stream, and every view draws", async (t) => {
  const page = await new Lab(t, { "all.yaml": EVERY_KIND }).open(["studio", "all.yaml"]);
  await verdict(page, "No mistakes");
  await button(page, "Run").click();
  await pane(page, "eeg").getByRole("button", { name: "Close the others" }).click();
  const traces = page.getByRole("img", { name: "Traces of eeg" });
  await changes("the traces", () => pixels(traces));
  await seek(page, 40);
  await page.getByText("all electrodes ok").waitFor();
  await until("all 64 traces were drawn", async () =>
    (await coverage(traces, 68)).slice(2, -2).every((share) => share > 0.08),
  );

  for (const [stream, views] of [
    ["band", ["Spectrum", "Spectrogram", "Band power"]],
    ["trials", ["Averages"]],
    ["csp", ["Patterns"]],
    ["cov", ["Heat map", "Class map"]],
    ["spectra", [null]],
    ["map", ["Source map", "Over time"]],
    ["classify", [null]],
  ]) {
    const link = page.locator(`.tag[data-link^="${stream}="]`);
    if (await link.count()) await link.first().click();
    else await page.getByRole("combobox", { name: "Add a view" }).selectOption(`stream=${stream}`);
    for (const view of views) {
      if (view) await pane(page, stream).getByRole("combobox", { name: "View", exact: true }).selectOption(view);
      await until(
        `${stream} was drawn as ${view}`,
        async () => (await coverage(pane(page, stream).locator("canvas").last()))[0] > 0.005,
      );
    }
  }
  await page.locator('.tag[data-link^="eeg.events="]').click();
  await pane(page, "eeg.events").getByRole("cell", { name: "left" }).first().waitFor();
  await button(page, "Resume").click();
  await page.getByRole("combobox", { name: "Add a view" }).selectOption("run=Time per node");
  await pane(page, "Time per node").getByRole("meter", { name: "map" }).waitFor();
});

test("channel names, labels and file names stay text", async (t) => {
  const markup = (word) => `<blink>&amp;${word}`;
  const [channel, label, node, file] = ["channel", "label", "node", "file"].map(markup);
  const graph = `format: 1
name: "${markup("name")}"
nodes:
  eeg:      {type: acquisition, source: "simulate:motor-imagery?trials=4"}
  named:    {type: spatial-filter, in: eeg, channels: [C3], matrix: [[1]], names: ["${channel}"]}
  cues:     {type: rename-events, in: eeg.events, labels: {"${label}": [left, right]}}
  "${node}": {type: epochs, in: {signal: named, events: cues}, from: 0s, to: 1s, classes: {"${label}": "${label}"}}
  power:    {type: log-variance, in: "${node}"}
  record:   {type: record, in: {signal: named, events: cues}, path: "${file}.xdf"}
`;
  const lab = new Lab(t, { [`${file}.yaml`]: graph });
  lab.run("run", `${file}.yaml`);
  const page = await lab.open(["studio", `${file}.yaml`, "--overwrite"]);
  const shows = async (within, text) => {
    await within.getByText(text).first().waitFor();
    assert.equal(await page.locator("blink").count(), 0);
  };
  await shows(card(page, node), node);
  await shows(page.getByRole("banner"), file);
  await button(page, "Run").click();
  await seek(page, 12);
  await page.getByRole("combobox", { name: "Add a view" }).selectOption("stream=cues");
  await shows(pane(page, "cues"), label);
  await page.getByRole("combobox", { name: "Add a view" }).selectOption("stream=power");
  await shows(pane(page, "power"), channel);
  await button(page, "Stop").click();
  await button(page, "Source").click();
  await page.getByRole("checkbox", { name: `${file}.xdf` }).check();
  await button(page, "Done").click();
  await shows(page.locator(".notice"), channel);
});

/** The colour of the screen's canvas at a point, in hundredths of its height from its middle. */
function colourAt(screen, x, y) {
  return screen
    .locator("canvas")
    .evaluate(
      (own, [x, y]) =>
        [
          ...own
            .getContext("2d")
            .getImageData(own.width / 2 + (x * own.height) / 100, own.height * (0.5 + y / 100), 1, 1).data,
        ].join(),
      [x, y],
    );
}

test("the screen draws a live run's cues, and their markers fall on the samples that it reports", async (t) => {
  const graph = `format: 1
nodes:
  eeg:      {type: acquisition, source: "simulate:ssvep", markers: screen, wait: 3s}
  protocol: {type: protocol, in: eeg, lead: 1s, baseline: 0s, task: 0.7s, relax: 0.3s, jitter: 0s, trials: 1000}
  feedback: {type: feedback, in: protocol, beep: left}
  record:   {type: record, in: {signal: eeg, events: eeg.events}, path: session.xdf}
`;
  const lab = new Lab(t, { "live.yaml": graph });
  lab.start("play", "simulate:motor-imagery?trials=100", "--name", "amp");
  assert.match(lab.run("streams"), /amp/);
  const page = await lab.open(["studio", "live.yaml"]);
  await button(page, "Source").click();
  await page.getByRole("radio", { name: /^amp/ }).check();
  await button(page, "Done").click();
  const screen = await openScreen(page);
  await button(page, "Run").click();
  await page.getByText("Live", { exact: true }).last().waitFor();
  await page.getByRole("combobox", { name: "Add a view" }).selectOption("run=Stimulus timing");
  await pane(page, "Stimulus timing").getByRole("button", { name: "Close the others" }).click();
  for (const x of [-22, 22])
    await until("an arrow was drawn", async () => (await colourAt(screen, x, 2)) === "245,158,11,255");

  await screen.evaluate(() => {
    for (const began = performance.now(); performance.now() - began < 500;);
  });
  const dropped = page.getByRole("group", { name: "Dropped frames" }).locator("b");
  await until("the frames of that half second were reported", async () => Number(await dropped.textContent()) >= 10);
  await button(page, "Stop").click();
  await page.getByText(/^Ran /).waitFor();
  await page.getByRole("button", { name: /warning/ }).click();
  await page.getByText(/the subject's screen dropped \d+ of \d+ frames/).waitFor();

  const rows = await pane(page, "Stimulus timing").locator("tbody tr").allInnerTexts();
  const reported = rows
    .map((row) => row.split("\t"))
    .map(([label, due, sample]) => ({ label, due: parseFloat(due), sample: Number(sample) }));
  const { events, rate } = JSON.parse(lab.run("info", "session.xdf", "--json"));
  // The signal may have ended before the last cue appeared.
  assert.ok(reported.length >= 3);
  for (const { label, due, sample } of reported.slice(1)) {
    assert.ok(sample / rate > due, `${label} cannot be drawn at sample ${sample}, before ${due} s`);
    assert.ok(
      events.some((event) => event.label === label && Math.abs(event.time * rate - sample) < 1.5),
      `${label} at ${sample}: ${JSON.stringify(events)}`,
    );
  }
});

test("`run --ui` shows a run, and its screen has the graph's picture and sound", async (t) => {
  const green = "R0lGODlhAQABAIAAAAD/AAAAACwAAAAAAQABAAACAkQBADs=";
  // 800 samples of one byte, at 8 kHz.
  const head = "52494646 44030000 57415645 666d7420 10000000 01000100 401f0000 401f0000 01000800 64617461 20030000";
  const hush = Buffer.concat([Buffer.from(head.replaceAll(" ", ""), "hex"), Buffer.alloc(800, 128)]);
  const graph = `format: 1
nodes:
  eeg:      {type: acquisition, source: "simulate:ssvep?trials=100"}
  protocol: {type: protocol, in: eeg, classes: look, lead: 0s, baseline: 0s, task: 0.5s, relax: 0.2s, jitter: 0s, trials: 1000}
  feedback: {type: feedback, in: protocol, images: {look: green.gif}, sounds: {look: hush.wav}}
`;
  const lab = new Lab(t, { "look.yaml": graph, "green.gif": Buffer.from(green, "base64"), "hush.wav": hush });
  const page = await lab.open(["run", "look.yaml", "--ui"]);
  await changes("the signal", () => pixels(page.getByRole("img", { name: "Traces of eeg" })));
  await page.locator(".tag", { hasText: "8 ch · 256 Hz" }).waitFor();
  const screen = await openScreen(page);
  await screen.evaluate(() => {
    window.AudioBufferSourceNode.prototype.start = function () {
      window.played = this.buffer.duration;
    };
  });
  assert.ok(Math.abs((await until("the sound was played", () => screen.evaluate(() => window.played))) - 0.1) < 1e-3);
  await until("the picture was shown", async () => (await colourAt(screen, 10, 10)) === "0,255,0,255");
  await until("it was taken away", async () => (await colourAt(screen, 10, 10)) === "0,0,0,0");
});
