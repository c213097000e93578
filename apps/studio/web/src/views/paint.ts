// Colour scales and small pieces of drawing.

import { short } from "../format";
import { FONT, type Theme } from "../theme";

export type Pen = CanvasRenderingContext2D;
type Colour = [number, number, number];
/** The colour of a value from 0 to 1. */
export type Scale = (share: number) => Colour;

function scale(...stops: Colour[]): Scale {
  const between = (index: number): Colour => {
    const at = (index / 255) * (stops.length - 1);
    const [from, to] = [stops[Math.floor(at)], stops[Math.ceil(at)]];
    const mix = (part: 0 | 1 | 2): number =>
      Math.round((from?.[part] ?? 0) * (1 - (at % 1)) + (to?.[part] ?? 0) * (at % 1));
    return [mix(0), mix(1), mix(2)];
  };
  const table = Array.from({ length: 256 }, (_, index) => between(index));
  return (share) => table[Math.round(255 * Math.min(1, Math.max(0, share)))] ?? [128, 128, 128];
}

/** It grows steadily lighter, so it reads without colour vision too. */
export const RISING = scale([24, 18, 70], [48, 74, 148], [28, 142, 152], [96, 198, 110], [250, 232, 70]);
export const SIGNED = scale([28, 70, 160], [108, 162, 220], [246, 246, 244], [238, 146, 110], [172, 26, 42]);

export const css = (colour: Colour): string => `rgb(${colour.join(" ")})`;

export function write(
  pen: Pen,
  text: string,
  x: number,
  y: number,
  colour: string,
  align: CanvasTextAlign = "center",
  size = 11,
  room?: number,
): void {
  pen.font = `${String(size)}px ${FONT}`;
  [pen.fillStyle, pen.textAlign, pen.textBaseline] = [colour, align, "middle"];
  let shown = text.slice(0, 200);
  while (room !== undefined && shown.length > 1 && pen.measureText(shown).width > room)
    shown = `${shown.slice(0, -2)}…`;
  pen.fillText(shown, x, y);
}

export function stroke(pen: Pen, colour: string, width: number, ...points: [number, number][]): void {
  [pen.strokeStyle, pen.lineWidth] = [colour, width];
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

export function disc(pen: Pen, x: number, y: number, radius: number, colour: string): void {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

/** An image with a pixel for each value from 0 to 1. NaN stays clear. */
export function raster(
  columns: number,
  rows: number,
  colours: Scale,
  value: (column: number, row: number) => number,
): OffscreenCanvas {
  const [canvas, image] = [new OffscreenCanvas(columns, rows), new ImageData(columns, rows)];
  for (let at = 0; at < columns * rows; at++) {
    const share = value(at % columns, Math.floor(at / columns));
    if (Number.isNaN(share)) continue;
    image.data.set(colours(share), 4 * at);
    image.data[4 * at + 3] = 255;
  }
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

export function extent(values: Iterable<number>): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return low <= high ? [low, high] : [0, 0];
}

export const shareOf = (value: number, [low, high]: [number, number]): number =>
  high > low ? (value - low) / (high - low) : value * 0 + 0.5;

export function symmetric(values: Iterable<number>): [number, number] {
  const most = Math.max(...extent(values).map(Math.abs));
  return [-most, most];
}

export const decibels = (power: number): number => (power > 0 ? 10 * Math.log10(power) : NaN);

/** The room that `legend` needs on the right. */
export const LEGEND = 66;

export function legend(
  pen: Pen,
  theme: Theme,
  x: number,
  top: number,
  height: number,
  colours: Scale,
  range: [number, number],
  unit: string,
): void {
  pen.imageSmoothingEnabled = true;
  pen.drawImage(
    raster(1, 64, colours, (_, row) => 1 - row / 63),
    x,
    top,
    8,
    height,
  );
  write(pen, short(range[1]), x + 12, top + 5, theme.faint, "left");
  write(pen, short(range[0]), x + 12, top + height - 5, theme.faint, "left");
  write(pen, unit, x + 12, top + height / 2, theme.faint, "left", 11, LEGEND - 22);
}

/** The first of 1, 2, 5, 10, 20 and so on that is no less. */
export function roundUp(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((step) => step * decade >= value * (1 - 1e-9)) ?? 10);
}
