// The figures in docs/start/studio.md. They are no tests, and need an idle machine:
//   BRAINLOOM=/path/to/brainloom BRAINLOOM_BROWSER=chromium LSLAPICFG=/path/to/loopback.cfg node tests/measure.mjs

import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { button, Lab, openScreen, pane, seek } from "./support.mjs";

const SECONDS = 30;

test("64 channels at 512 Hz", async (t) => {
  const page = await new Lab(t).open([
    "run",
    "monitor",
    "--ui",
    "--input",
    "simulate:motor-imagery?channels=64&rate=512",
  ]);
  await pane(page, "eeg").getByRole("button", { name: "Close the others" }).click();
  await seek(page, 12);
  await button(page, "Resume").click();
  await sleep(2000);
  const watch = (canvas, seconds) =>
    new Promise((resolve) => {
      const frames = [];
      requestAnimationFrame(function look(now) {
        frames.push([now, canvas.dataset.time]);
        if (now - frames[0][0] < 1000 * seconds) requestAnimationFrame(look);
        else resolve(frames);
      });
    });
  const frames = await page.getByRole("img", { name: "Traces of eeg" }).evaluate(watch, SECONDS);
  const moves = frames.filter(([, time], at) => at > 0 && time !== frames[at - 1][1]).map(([now]) => now);
  const longest = Math.max(...moves.slice(1).map((now, at) => now - moves[at]));
  t.diagnostic(`${((frames.length - 1) / SECONDS).toFixed(1)} frames a second`);
  t.diagnostic(
    `the traces moved in ${moves.length} of ${frames.length - 1}, and stood for ${longest.toFixed(0)} ms at most`,
  );
});

test("the speller's flashes, on a signal from LSL", async (t) => {
  const graph = `format: 1
nodes:
  eeg:      {type: acquisition, source: "lsl:amp", markers: screen}
  protocol: {type: protocol, in: eeg, paradigm: p300, lead: 3s}
`;
  const lab = new Lab(t, { "flashes.yaml": graph });
  lab.start("play", "simulate:p300", "--name", "amp");
  const page = await lab.open(["studio", "flashes.yaml"]);
  await openScreen(page);
  await button(page, "Run").click();
  await page.getByRole("combobox", { name: "Add a view" }).selectOption("run=Stimulus timing");
  await pane(page, "Stimulus timing").getByRole("button", { name: "Close the others" }).click();
  await sleep(1000 * SECONDS);
  for (const tile of await page.locator(".tile").allInnerTexts()) t.diagnostic(tile.replaceAll("\n", " "));
});
