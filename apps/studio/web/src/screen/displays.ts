// Drawing each display. The origin is the middle of the screen, and its smaller side is 100 units long.

import { short } from "../format";
import type { Stage } from "../types";
import { disc, type Pen, shareOf, stroke, write } from "../views/paint";
import { flicker, type Scene } from "./scene";

export const BACKGROUND = "#0b0d12";
const [INK, DIM, FRAME, CUE, FEEDBACK, REWARD] = ["#f3f4f6", "#6b7280", "#2a2f3a", "#f59e0b", "#3b82f6", "#22c55e"];
const DIRECTIONS = new Map([
  ["right", 0],
  ["down", 1],
  ["feet", 1],
  ["left", 2],
  ["up", 3],
  ["tongue", 3],
]);
const WORDS = new Map([
  ["baseline", ""],
  ["relax", ""],
  ["pause", "Pause"],
  ["end", "Finished"],
]);

/** `time` is in seconds. Without it, nothing flickers. */
type Draw = (pen: Pen, scene: Scene, across: number, time: number | null) => void;

function cross(pen: Pen, size: number, colour = INK): void {
  stroke(pen, colour, 0.6, [-size, 0], [size, 0]);
  stroke(pen, colour, 0.6, [0, -size], [0, size]);
}

function box(pen: Pen, colour: string, x: number, y: number, width: number, height: number, radius = 0): void {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.roundRect(x, y, width, height, radius);
  pen.fill();
}

/** The picture and the words that the graph gives for the present cue. Says whether there were any. */
function given(pen: Pen, scene: Scene, across: number, y: number): boolean {
  const image = scene.lookUp(scene.images);
  const text = scene.lookUp(scene.stage.texts) ?? WORDS.get(scene.current?.name ?? "");
  if (image) {
    const scale = Math.min((across - 10) / image.width, 66 / image.height);
    pen.drawImage(
      image,
      (-scale * image.width) / 2,
      (-scale * image.height) / 2,
      scale * image.width,
      scale * image.height,
    );
  }
  if (text)
    write(
      pen,
      text,
      0,
      image ? -41 : y,
      INK,
      "center",
      Math.max(3, Math.min(9, (1.7 * across) / text.length)),
      across - 4,
    );
  return Boolean(image ?? text);
}

function graz(pen: Pen, scene: Scene, across: number): void {
  const [name, still] = [scene.current?.name, ["relax", "pause", "end"].includes(scene.cue?.name ?? "")];
  const [left, right, turns] = [scene.probability("left"), scene.probability("right"), DIRECTIONS.get(name ?? "")];
  if (!still && !scene.lookUp(scene.images)) cross(pen, 30, DIM);
  const shown = given(pen, scene, across, still ? 0 : -40);
  if (!shown && turns !== undefined) {
    pen.save();
    pen.rotate((turns * Math.PI) / 2);
    stroke(pen, CUE, 0.1, [0, -2.6], [19, -2.6], [19, -7.5], [31, 0], [19, 7.5], [19, 2.6], [0, 2.6]);
    pen.fillStyle = CUE;
    pen.fill();
    pen.restore();
  } else if (!shown && name !== undefined && scene.stage.classes.includes(name)) {
    write(pen, name, 0, -40, CUE, "center", 8, across - 4);
  }
  const length = scene.ease("bar", left === undefined || right === undefined ? 0 : 44 * (right - left));
  if (left !== undefined) box(pen, FEEDBACK, Math.min(0, length), 11, Math.abs(length), 6);
}

function cues(pen: Pen, scene: Scene, across: number): void {
  const cue = scene.current;
  if (given(pen, scene, across, 0)) return;
  if (cue && !WORDS.has(cue.name)) write(pen, cue.name, 0, 0, INK, "center", 12, across - 4);
  else cross(pen, 4);
}

function cursor(pen: Pen, scene: Scene, across: number): void {
  const [{ classes }, reach] = [scene.stage, Math.min(60, across / 2 - 10)];
  stroke(pen, FRAME, 0.6, [-reach, 0], [reach, 0]);
  for (const [side, name] of [
    [-1, classes[0]],
    [1, classes.at(-1)],
  ] as const) {
    box(pen, name !== undefined && scene.current?.name === name ? CUE : FRAME, side * (reach + 5) - 2, -20, 4, 40, 1);
  }
  const { range } = scene.stage;
  const share = scene.decides
    ? scene.probability(classes.at(-1))
    : shareOf(scene.values[0] ?? NaN, range ?? scene.range);
  const x = share === undefined || Number.isNaN(share) ? 0 : reach * (2 * Math.min(1, Math.max(0, share)) - 1);
  disc(pen, scene.ease("cursor", x), 0, 4, share === undefined ? DIM : FEEDBACK);
  given(pen, scene, across, -38);
}

function gauge(pen: Pen, scene: Scene, across: number): void {
  const [{ classes }, own] = [scene.stage, scene.level.length > 0 || !scene.decides];
  const value = scene.level[0] ?? (scene.decides ? scene.values[classes.length] : scene.values[0]);
  const range = own ? (scene.stage.range ?? scene.range) : ([0, 1] as [number, number]);
  const angle = (at: number): number => Math.PI * (0.8 + 1.4 * Math.min(1, Math.max(0, shareOf(at, range))));
  const arc = (to: number, colour: string): void => {
    [pen.strokeStyle, pen.lineWidth, pen.lineCap] = [colour, 8, "round"];
    pen.beginPath();
    pen.arc(0, 10, 36, 0.8 * Math.PI, to);
    pen.stroke();
    pen.lineCap = "butt";
  };
  arc(2.2 * Math.PI, FRAME);
  given(pen, scene, across, -42);
  if (value === undefined) return write(pen, "Sit still", 0, 10, DIM, "center", 7);
  const rewarded = scene.decides && scene.values[0] === classes.length - 1;
  arc(scene.ease("gauge", angle(value)), rewarded ? REWARD : FEEDBACK);
  for (const level of scene.level.slice(1)) {
    const at = scene.ease("level", angle(level));
    stroke(pen, INK, 0.9, [29 * Math.cos(at), 10 + 29 * Math.sin(at)], [43 * Math.cos(at), 10 + 43 * Math.sin(at)]);
  }
  write(
    pen,
    Math.abs(value) < 100 && range[1] - range[0] > 0.5 ? value.toFixed(1).replace("-", "−") : short(value),
    0,
    8,
    INK,
    "center",
    14,
  );
  if (rewarded) write(pen, classes.at(-1) ?? "", 0, 23, REWARD, "center", 6, 44);
}

function speller(pen: Pen, scene: Scene, across: number): void {
  const [{ symbols, columns }, { flash, attend, spelled }] = [scene.stage, scene];
  const rows = Math.ceil(symbols.length / columns);
  const [down, wide] = [80 / rows, Math.min((across - 6) / columns, 110 / rows)];
  const lit = new Set(flash?.left ? flash.name : "");
  symbols.forEach((symbol, index) => {
    const [x, y] = [wide * ((index % columns) - (columns - 1) / 2), -33 + down * (Math.floor(index / columns) + 0.5)];
    const cued = symbol === attend && scene.current?.label.startsWith("attend:");
    if (cued)
      box(
        pen,
        CUE,
        x - 0.45 * Math.min(wide, down),
        y - 0.47 * Math.min(wide, down),
        0.9 * Math.min(wide, down),
        0.9 * Math.min(wide, down),
        1.5,
      );
    write(
      pen,
      symbol,
      x,
      y,
      cued ? BACKGROUND : lit.has(symbol) ? "#ffffff" : "#596273",
      "center",
      Math.min(wide, down) * (lit.has(symbol) ? 0.8 : 0.62),
    );
  });
  const edge = Math.max(40, (wide * columns) / 2);
  const ended = WORDS.get(scene.cue?.name ?? "");
  write(pen, Array.from(spelled).slice(-16).join(""), -edge, -42, INK, "left", 6.5);
  write(pen, ended || attend, edge, -42, CUE, "right", 6.5);
  stroke(pen, FRAME, 0.4, [-edge, -36], [edge, -36]);
}

function lights(pen: Pen, scene: Scene, across: number, time: number | null): void {
  const all = scene.stage.lights;
  const room = Math.min(56, across / Math.max(1, all.length));
  const size = Math.min(28, 0.6 * room);
  const chosen = scene.decides ? scene.stage.classes[scene.values[0] ?? -1] : undefined;
  all.forEach(([name, hertz], index) => {
    const [x, grey] = [room * (index - (all.length - 1) / 2), time === null ? 150 : Math.round(flicker(hertz, time))];
    if (scene.current?.name === name) {
      box(pen, CUE, x - size / 2 - 3, -size / 2 - 3, size + 6, size + 6, 2);
      box(pen, BACKGROUND, x - size / 2 - 2, -size / 2 - 2, size + 4, size + 4, 1.2);
    }
    box(pen, `rgb(${String(grey)} ${String(grey)} ${String(grey)})`, x - size / 2, -size / 2, size, size);
    write(pen, name, x, size / 2 + 9, DIM, "center", 5, room);
    if (chosen === name && scene.probability(name) !== undefined) disc(pen, x, size / 2 + 17, 2, REWARD);
  });
  const name = scene.current?.name ?? "";
  if (!given(pen, scene, across, -36) && scene.stage.classes.includes(name) && !all.some(([lit]) => lit === name))
    write(pen, name, 0, -36, CUE, "center", 8);
  if (all.length === 0) write(pen, "Give the feedback node its frequencies", 0, 0, DIM, "center", 5);
}

const DISPLAYS: Record<Stage["display"], Draw> = { graz, cues, cursor, gauge, speller, flicker: lights };

export function drawScene(pen: Pen, scene: Scene, width: number, height: number, time: number | null): void {
  const unit = Math.min(width, height) / 100;
  pen.save();
  pen.translate(width / 2, height / 2);
  pen.scale(unit, unit);
  DISPLAYS[scene.stage.display](pen, scene, width / unit, time);
  pen.restore();
}
