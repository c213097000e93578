import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { button, card, changes, Lab, pane, pixels, seek, until, verdict } from "./support.mjs";

const yaml = (page) => page.getByRole("textbox", { name: "YAML" });

async function add(page, type) {
  await page.getByRole("searchbox", { name: "Search nodes" }).fill(type);
  await page.keyboard.press("Enter");
  await card(page, type === "acquisition" ? "eeg" : type).waitFor();
}

async function connect(page, from, output, to, input) {
  await verdict(page, "mistake");
  const port = (node, side, name) => card(page, node).locator(`.${side}[data-handleid="${name}"]`);
  await port(from, "source", output).hover();
  await page.mouse.down();
  await port(to, "target", input).hover();
  await page.mouse.up();
}

test("the motor-imagery graph is built, mended, saved, evaluated and run", async (t) => {
  const lab = new Lab(t);
  const page = await lab.open(["studio"]);
  await page.getByText("An empty graph").waitFor();
  await add(page, "acquisition");
  await add(page, "band-pass");
  await connect(page, "eeg", "signal", "band-pass", "signal");
  await page.locator(".tag", { hasText: "16 ch · 250 Hz" }).waitFor();

  await add(page, "mdrm");
  await connect(page, "band-pass", "signal", "mdrm", "covariances");
  await card(page, "mdrm").getByText("mdrm takes covariances, but band-pass gives a signal").waitFor();
  await page.getByRole("region", { name: "Settings" }).getByText("add epochs and covariance").waitFor();

  await add(page, "epochs");
  await connect(page, "band-pass", "signal", "epochs", "signal");
  await connect(page, "eeg", "events", "epochs", "events");
  await add(page, "csp");
  await page.getByRole("textbox", { name: "filters" }).fill("40");
  await connect(page, "epochs", "epochs", "csp", "epochs");
  await card(page, "csp").getByText("40 filters cannot be made from 16 channels").waitFor();
  await page.getByRole("textbox", { name: "filters" }).fill("6");
  await add(page, "covariance");
  await page.getByRole("combobox", { name: "estimator" }).selectOption("ledoit-wolf");
  await connect(page, "csp", "epochs", "covariance", "epochs");
  await connect(page, "covariance", "covariances", "mdrm", "covariances");
  await add(page, "feedback");
  await connect(page, "mdrm", "decisions", "feedback", "decisions");
  await verdict(page, "No mistakes");
  assert.equal(await page.locator(".card.faulty").count(), 0);

  await button(page, "Save").click();
  await page.getByRole("textbox", { name: "File name" }).fill("hands");
  await page.keyboard.press("Enter");
  await page.locator(".file", { hasText: "hands.yaml" }).waitFor();
  assert.equal(lab.read("hands.yaml"), await yaml(page).inputValue());

  await page.reload();
  await card(page, "feedback").waitFor();

  // It is the built-in graph under other names, so the page, the saved file and that graph must all agree.
  await button(page, "Evaluate").click();
  const [saved, builtIn] = ["hands.yaml", "motor-imagery"].map((graph) =>
    JSON.parse(lab.run("evaluate", graph, "--json")),
  );
  assert.deepEqual(saved.confusion, builtIn.confusion);
  const tile = (name) => page.getByRole("group", { name }).locator("b").textContent();
  assert.equal(await tile("Accuracy"), `${(100 * saved.accuracy).toFixed(1)}%`);
  assert.equal(await tile("Chance level"), "50.0%");
  await page.getByText(`significant above ${(100 * saved.chance).toFixed(1)}%`).waitFor();
  const cells = await page.getByRole("table", { name: "Confusion matrix" }).locator("td b").allTextContents();
  assert.deepEqual(cells.map(Number), saved.confusion.flat());

  await button(page, "Train").click();
  await page.getByRole("dialog").getByRole("button", { name: "Train" }).click();
  await page.getByText("wrote hands.model.json").waitFor();
  await button(page, "Run").click();
  await page.getByRole("combobox", { name: "Speed" }).selectOption("8");
  await changes("the signal", () => pixels(page.getByRole("img", { name: "Traces of eeg" })));
  const right = pane(page, "mdrm").getByRole("meter", { name: "right" });
  await changes("the probability", () => right.getAttribute("aria-valuenow"));
  await changes("the feedback", () => pixels(page.getByRole("img", { name: "What the subject sees" })));

  // After seeking forth and back, it shows the decision that the command makes on the saved file.
  lab.run("run", "hands.yaml", "--model", "hands.model.json", "--duration", "20s", "--tap", "mdrm=made.jsonl");
  const { probabilities } = JSON.parse(lab.read("made.jsonl").trim().split("\n").at(-1));
  await seek(page, 200);
  await seek(page, 20);
  await until(
    "it showed that decision",
    async () => Number(await right.getAttribute("aria-valuenow")) === Math.fround(probabilities.right),
  );
  await button(page, "Step by one second").click();
  await page.getByRole("timer").filter({ hasText: "0:21.0" }).waitFor();
  await button(page, "Stop").click();
  await page.getByText("Ran 21.0 s of signal").waitFor();
});

test("edits keep the file's comments and order, can be undone, and lose nobody else's", async (t) => {
  const text = `# Written for the pilot.
format: 1
nodes:
  # Last in the flow, first in the file.
  alpha:  {type: band-pass, in: eeg, low: 8, high: 12}  # not 13
  eeg:    {type: acquisition, source: "simulate:ssvep"}
`;
  const lab = new Lab(t, { "pilot.yaml": text });
  const page = await lab.open(["studio", "pilot.yaml"]);
  await card(page, "alpha").click();
  await page.getByRole("textbox", { name: "high" }).fill("11.5");
  await page.keyboard.press("Control+s");
  await until("it was saved", () => lab.read("pilot.yaml") !== text);
  const edited = text.replace("high: 12", "high: 11.5");
  assert.equal(lab.read("pilot.yaml"), edited);

  await page
    .locator(".palette .entry", { hasText: /^notch$/ })
    .dragTo(page.locator(".canvas"), { targetPosition: { x: 150, y: 120 } });
  const dropped = await card(page, "notch").boundingBox();
  const canvas = await page.locator(".canvas").boundingBox();
  assert.ok(Math.abs(dropped.x + dropped.width / 2 - canvas.x - 150) < 3, "it lies where it was dropped");
  assert.match(await yaml(page).inputValue(), /\n {2}notch: {2}\{type: notch.*\}\n# layout: /);
  await card(page, "eeg").click();
  await page.keyboard.press("Delete");
  await card(page, "alpha").getByText("nothing is connected").waitFor();
  await page.keyboard.press("Control+z");
  await page.keyboard.press("Control+z");
  assert.equal(await yaml(page).inputValue(), edited);
  await button(page, "Redo").click();
  await card(page, "notch").waitFor();

  await yaml(page).fill(edited.replace("11.5", "[300"));
  await verdict(page, "1 mistake");
  await yaml(page).fill(edited.replace("11.5", "300"));
  await card(page, "alpha").getByText("300 Hz").last().waitFor();

  writeFileSync(join(lab.folder, "pilot.yaml"), "# A colleague's.\n");
  await button(page, "Save").click();
  await page.getByText("has changed on disk").waitFor();
  await button(page, "Cancel").click();
  assert.equal(lab.read("pilot.yaml"), "# A colleague's.\n");
  await button(page, "Gallery").click();
  await page.getByRole("button", { name: /^Graz motor imagery/ }).click();
  await button(page, "Discard").click();
  await card(page, "calibrate").waitFor();
  await verdict(page, "No mistakes");
});

test("a graph that extends another and uses a sub-graph is shown whole, and edits keep only what differs", async (t) => {
  const lab = new Lab(t);
  const part = (estimator) => `format: 1
params: {metric: riemann}
inputs: [trials]
outputs: {decisions: mdrm}
nodes:
  cov: {type: covariance, in: trials, estimator: ${estimator}}
  mdrm: {type: mdrm, in: cov, metric: $metric}
`;
  const head = "format: 1\nextends: motor-imagery\nnodes:\n  cov: null\n";
  writeFileSync(join(lab.folder, "decoder.yaml"), part("sample"));
  writeFileSync(join(lab.folder, "mine.yaml"), `${head}  classify: {type: decoder.yaml, in: csp}\n`);
  const page = await lab.open(["studio", "mine.yaml"]);
  await verdict(page, "No mistakes");
  await page.locator(".tag", { hasText: "2 classes" }).waitFor();
  assert.deepEqual((await page.locator(".card b").allTextContents()).sort(), [
    "band",
    "classify",
    "csp",
    "eeg",
    "feedback",
    "trials",
  ]);

  writeFileSync(join(lab.folder, "decoder.yaml"), part("simple"));
  await card(page, "csp").click();
  await page.getByRole("textbox", { name: "filters" }).fill("4");
  await card(page, "classify").getByText("estimator cannot be simple").waitFor();
  await card(page, "classify").click();
  await page.getByRole("region", { name: "Settings" }).getByText("decoder.yaml:6").waitFor();
  await page.getByRole("textbox", { name: "metric" }).fill("euclid");
  await card(page, "feedback").click();
  await page.getByTitle("Delete the node").click();
  const changes = "  classify: {type: decoder.yaml, in: csp, metric: euclid}\n  csp: {filters: 4}\n  feedback: null\n";
  assert.equal(await yaml(page).inputValue(), head + changes);
});
