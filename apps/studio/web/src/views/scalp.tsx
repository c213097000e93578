// Scalp maps: band power, and the patterns of spatial filters.

import { type ReactNode, useState } from "react";

import type { Theme } from "../theme";
import type { Point } from "../types";
import {
  decibels,
  disc,
  extent,
  LEGEND,
  legend,
  type Pen,
  raster,
  RISING,
  type Scale,
  shareOf,
  SIGNED,
  stroke,
  symmetric,
  write,
} from "./paint";
import { usePull, type ViewProps } from "./pull";
import { interpolate, project, type Site } from "./spline";
import { Blank, Painting, Pick } from "./Surface";

const BANDS = [
  ["delta", 1, 4],
  ["theta", 4, 8],
  ["alpha", 8, 13],
  ["beta", 13, 30],
  ["gamma", 30, 45],
] as const;
const GRID = 56;
const MAX_PATTERNS = 24;
export const MIN_ELECTRODES = 3;

type NamedSite = Site & { name: string };

function sitesOf(names: string[], electrodes: (Point | null)[], value: (channel: number) => number): NamedSite[] {
  const sites = electrodes.flatMap((direction, channel) =>
    direction ? [{ ...project(direction), value: value(channel), name: names[channel] ?? "" }] : [],
  );
  return sites.filter((site) => Number.isFinite(site.value));
}

/** A head from above, nose up. The colour fades where no electrode is near, since nothing is known there. */
function head(
  pen: Pen,
  theme: Theme,
  x: number,
  y: number,
  radius: number,
  sites: NamedSite[],
  colours: Scale,
  range: [number, number],
): void {
  const reach = Math.max(1, ...sites.map((site) => 1.05 * Math.hypot(site.x, site.y)));
  const [field, unit] = [interpolate(sites), radius / reach];
  const at = (cell: number): number => reach * ((2 * (cell + 0.5)) / GRID - 1);
  const image = raster(GRID, GRID, colours, (column, row) => shareOf(field(at(column), -at(row)), range));
  const mask = new ImageData(GRID, GRID);
  for (let cell = 0; cell < GRID * GRID; cell++) {
    const [across, up] = [at(cell % GRID), -at(Math.floor(cell / GRID))];
    const nearest = Math.sqrt(
      sites.reduce((least, site) => Math.min(least, (site.x - across) ** 2 + (site.y - up) ** 2), Infinity),
    );
    mask.data[4 * cell + 3] = 255 * (3 - 4 * nearest);
  }
  const [stencil, cutter] = [new OffscreenCanvas(GRID, GRID), image.getContext("2d")];
  stencil.getContext("2d")?.putImageData(mask, 0, 0);
  if (cutter) cutter.globalCompositeOperation = "destination-in";
  cutter?.drawImage(stencil, 0, 0);
  pen.save();
  disc(pen, x, y, radius, `${theme.faint}22`);
  pen.clip();
  pen.drawImage(image, x - radius, y - radius, 2 * radius, 2 * radius);
  pen.restore();
  stroke(
    pen,
    theme.faint,
    1.3,
    [x - 0.12 * radius, y - 0.99 * radius],
    [x, y - 1.11 * radius],
    [x + 0.12 * radius, y - 0.99 * radius],
  );
  for (const [centre, across, down, from] of [
    [x, 1, 1, null],
    [x - radius, 0.07, 0.17, 0.5],
    [x + radius, 0.07, 0.17, -0.5],
  ] as const) {
    pen.beginPath();
    pen.ellipse(
      centre,
      y,
      across * radius,
      down * radius,
      0,
      (from ?? 0) * Math.PI,
      (from === null ? 2 : from + 1) * Math.PI,
    );
    pen.stroke();
  }
  for (const site of sites) {
    const [red, green, blue] = colours(shareOf(site.value, range));
    const ink = 0.3 * red + 0.59 * green + 0.11 * blue > 130 ? "#111827" : "#ffffff";
    disc(pen, x + site.x * unit, y - site.y * unit, radius > 70 ? 1.8 : 1.1, ink);
    if (radius * radius > 450 * sites.length && radius > 90)
      write(pen, site.name, x + site.x * unit, y - site.y * unit + 9, ink, "center", 10, 40);
  }
}

export function BandPower({ scope, feed }: ViewProps): ReactNode {
  const bands = BANDS.filter(([, low]) => low < feed.rate / 2);
  const [band, setBand] = useState(Math.min(2, bands.length - 1));
  const [, low, high] = bands[band] ?? BANDS[0];
  const answer = usePull(scope, feed.id, { view: "spectrum", top: high }, 300);
  return (
    <>
      <div className="tools">
        <Pick
          label="Band"
          options={bands.map(([name, from, to]) => `${name}, ${String(from)}–${String(to)} Hz`)}
          value={band}
          onChange={setBand}
        />
      </div>
      {typeof answer === "string" ? (
        <Blank why={answer} />
      ) : (
        <Painting
          label={`Band power of ${feed.name}`}
          draw={(pen, width, height, theme) => {
            const { frequencies } = answer.said;
            const power = (channel: number): number =>
              frequencies.reduce(
                (sum, hertz, bin) =>
                  sum + (hertz >= low ? (answer.values[channel * frequencies.length + bin] ?? 0) : 0),
                0,
              );
            const sites = sitesOf(feed.channels, feed.electrodes ?? [], (channel) =>
              decibels(power(channel) * (frequencies[1] ?? 1)),
            );
            const range = extent(sites.map((site) => site.value));
            const radius = Math.max(10, Math.min((width - LEGEND - 20) / 2.3, height / 2.3));
            const [x, y] = [(width - LEGEND) / 2, height / 2 + 0.04 * radius];
            head(pen, theme, x, y, radius, sites, RISING, range);
            legend(pen, theme, x + 1.1 * radius + 16, y - 0.8 * radius, 1.6 * radius, RISING, range, "dB");
          }}
        />
      )}
    </>
  );
}

export function Patterns({ scope, feed }: ViewProps): ReactNode {
  const answer = usePull(scope, feed.id, { view: "patterns" }, 1500);
  if (typeof answer === "string") return <Blank why={answer} />;
  const patterns = answer.said.patterns.slice(0, MAX_PATTERNS);
  // A node that projects back gives electrodes, whose names are not those of its components.
  const givesComponents = !feed.channels.some((name) => feed.patterns?.channels.includes(name));
  const names = givesComponents ? feed.channels : answer.said.names;
  const { channels, electrodes } = feed.patterns ?? { channels: [], electrodes: [] };
  return (
    <>
      <div className="tools">
        <span>Sign and scale are arbitrary</span>
      </div>
      <Painting
        label={`Patterns of ${feed.name}`}
        draw={(pen, width, height, theme) => {
          const sizeWith = (columns: number): number =>
            Math.min(width / columns, height / Math.ceil(patterns.length / columns) - 18);
          const columns = patterns.reduce(
            (best, _, index) => (sizeWith(index + 1) > sizeWith(best) ? index + 1 : best),
            1,
          );
          const [radius, cell] = [Math.max(8, sizeWith(columns) / 2.4), height / Math.ceil(patterns.length / columns)];
          patterns.forEach((pattern, index) => {
            // With a filter bank, a pattern is exactly zero outside its own band.
            const sites = sitesOf(channels, electrodes, (channel) =>
              pattern[channel] === 0 ? NaN : (pattern[channel] ?? NaN),
            );
            const x = (width / columns) * ((index % columns) + 0.5);
            const y = cell * (Math.floor(index / columns) + 0.5) - 6;
            head(pen, theme, x, y, radius, sites, SIGNED, symmetric(sites.map((site) => site.value)));
            write(pen, names[index] ?? String(index + 1), x, y + radius + 11, theme.ink, "center", 11, width / columns);
          });
        }}
      />
    </>
  );
}
