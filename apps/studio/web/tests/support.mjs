// A studio in a scratch folder, with a browser on it. `cargo test` runs these tests, and names the command and the
// browser in BRAINLOOM and BRAINLOOM_BROWSER.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { chromium } from "playwright-core";

const PATIENCE = 60_000;
let browser;
after(async () => (await browser)?.close());

function launch() {
  const places = process.env.PATH.split(delimiter).map((folder) => resolve(folder, process.env.BRAINLOOM_BROWSER));
  // The browser looks up no name, so all its traffic stays on loopback.
  const args = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  return chromium.launch({ executablePath: places.find(existsSync), args });
}

/** Waits until `look` gives something, and gives that. */
export async function until(what, look) {
  for (const began = Date.now(); Date.now() - began < PATIENCE; await sleep(40)) {
    const found = await look();
    if (found) return found;
  }
  assert.fail(`it never happened that ${what}`);
}

export class Lab {
  folder = mkdtempSync(join(tmpdir(), "studio-"));
  children = [];
  /** What no page may do: throw, log an error, or ask another server. */
  faults = [];

  constructor(test, files = {}) {
    for (const [name, contents] of Object.entries(files)) writeFileSync(join(this.folder, name), contents);
    test.after(async () => {
      await this.context?.close();
      for (const child of this.children) child.kill("SIGKILL");
      rmSync(this.folder, { recursive: true });
      assert.deepEqual(this.faults, []);
    });
  }

  read(name) {
    return readFileSync(join(this.folder, name), "utf8");
  }

  /** Runs the command to its end, and gives its output. */
  run(...args) {
    const { status, stdout, stderr } = spawnSync(process.env.BRAINLOOM, args, {
      cwd: this.folder,
      encoding: "utf8",
      timeout: PATIENCE,
    });
    assert.equal(status, 0, stderr);
    return stdout;
  }

  start(...args) {
    const child = spawn(process.env.BRAINLOOM, args, { cwd: this.folder, stdio: ["ignore", "pipe", "pipe"] });
    this.children.push(child);
    child.said = "";
    child.ended = once(child, "close");
    for (const input of [child.stdout, child.stderr])
      createInterface({ input }).on("line", (line) => (child.said += `${line}\n`));
    return child;
  }

  /** Starts a command that serves the studio, and opens its address in a window the size of a laptop's. */
  async open(args, options = {}) {
    this.context = await (
      await (browser ??= launch())
    ).newContext({ viewport: { width: 1366, height: 768 }, ...options });
    this.server = this.start(...args);
    this.address = await until("it printed an address", () => {
      assert.equal(this.server.exitCode, null, this.server.said);
      return /http:\S+/.exec(this.server.said)?.[0];
    });
    this.context.setDefaultTimeout(PATIENCE);
    this.context.on("weberror", (error) => this.faults.push(error.error().stack));
    this.context.on(
      "console",
      (message) => message.type() === "error" && !message.text().includes("422") && this.faults.push(message.text()),
    );
    this.context.on(
      "request",
      (request) => new URL(request.url()).host === new URL(this.address).host || this.faults.push(request.url()),
    );
    const page = await this.context.newPage();
    await page.goto(this.address);
    return page;
  }
}

export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const card = (page, name) => page.locator(`.react-flow__node[data-id="${name}"]`);
export const pane = (page, name) => page.getByRole("region", { name: `View of ${name}`, exact: true });
export const pixels = (canvas) => canvas.evaluate((own) => own.toDataURL());

/** Waits for the check of the graph as it now is. */
export async function verdict(page, wanted) {
  await page.locator('[aria-label="Check"][aria-busy="false"]', { hasText: wanted }).waitFor();
}

export async function changes(what, look) {
  const first = await look();
  await until(`${what} changed`, async () => (await look()) !== first);
}

/** Pauses a replay, and goes to a position. */
export async function seek(page, seconds) {
  const slider = page.getByRole("slider", { name: "Position" });
  await slider.waitFor();
  if (await button(page, "Pause").isVisible()) await button(page, "Pause").click();
  await slider.fill(String(seconds));
  await slider.blur();
  const shown = `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, "0")}`;
  await page.getByRole("timer").filter({ hasText: shown }).waitFor();
}

export async function openScreen(page) {
  const [screen] = await Promise.all([page.context().waitForEvent("page"), button(page, "Subject").click()]);
  await button(screen, "Begin in this window").click();
  return screen;
}

/** The share of a canvas's pixels that are drawn on, in each of so many bands from top to bottom. */
export function coverage(canvas, bands = 1) {
  return canvas.evaluate((own, bands) => {
    const { data } = own.getContext("2d").getImageData(0, 0, own.width, own.height);
    const shares = new Array(bands).fill(0);
    for (let at = 3; at < data.length; at += 4)
      if (data[at] > 0) shares[Math.floor((bands * at) / data.length)] += (4 * bands) / data.length;
    return shares;
  }, bands);
}
