// Covariances: the latest as a heat map, and the recent ones around their class means.

import { type ReactNode, useState } from "react";

import { short } from "../format";
import { useTheme } from "../theme";
import { disc, extent, LEGEND, legend, raster, roundUp, shareOf, SIGNED, stroke, symmetric, write } from "./paint";
import { usePull, type ViewProps } from "./pull";
import { Blank, Key, Painting, Pick } from "./Surface";

export function HeatMap({ scope, feed }: ViewProps): ReactNode {
  const [scaled, setScaled] = useState(0);
  const answer = usePull(scope, feed.id, { view: "latest" }, feed.channels.length > 128 ? 1000 : 120);
  if (typeof answer === "string") return <Blank why={answer} />;
  const [size, { time, label }] = [feed.channels.length, answer.said];
  const entry = (row: number, column: number): number => answer.values[row * size + column] ?? NaN;
  const value = (column: number, row: number): number =>
    entry(row, column) / (scaled ? Math.sqrt(entry(row, row) * entry(column, column)) : 1);
  return (
    <>
      <div className="tools">
        <Pick label="Measure" options={["covariance", "correlation"]} value={scaled} onChange={setScaled} />
        <span className="end">{`at ${time.toFixed(2)} s${label === null ? "" : `, ${feed.classes[label] ?? ""}`}`}</span>
      </div>
      <Painting
        label={`Covariance of ${feed.name}`}
        draw={(pen, width, height, theme) => {
          const side = Math.max(20, Math.min(width - 64 - LEGEND, height - 46));
          const [left, top, cell] = [(width - side - LEGEND + 56) / 2, (height - side - 34) / 2, side / size];
          const range: [number, number] = scaled ? [-1, 1] : symmetric(answer.values);
          pen.imageSmoothingEnabled = cell < 1;
          pen.drawImage(
            raster(size, size, SIGNED, (column, row) => shareOf(value(column, row), range)),
            left,
            top,
            side,
            side,
          );
          [pen.strokeStyle, pen.lineWidth] = [theme.grid, 1];
          pen.strokeRect(left, top, side, side);
          for (let index = 0; index < size; index += Math.ceil(12 / cell)) {
            const [name, at] = [feed.channels[index] ?? "", (index + 0.5) * cell];
            write(pen, name, left - 5, top + at, theme.faint, "right", 10, Math.max(50, left - 10));
            pen.save();
            pen.translate(left + at, top + side + 4);
            pen.rotate(-Math.PI / 2);
            write(pen, name, 0, 0, theme.faint, "right", 10, 34);
            pen.restore();
          }
          legend(pen, theme, left + side + 10, top, side, SIGNED, range, "");
        }}
      />
    </>
  );
}

export function Atlas({ scope, feed }: ViewProps): ReactNode {
  const answer = usePull(scope, feed.id, { view: "atlas" }, 250);
  const colours = useTheme();
  if (typeof answer === "string") return <Blank why={answer} />;
  const { classes, labels, modelled } = answer.said;
  const order = feed.classes.length > 0 ? feed.classes : classes;
  const colourOf = (label: string | null): string =>
    label === null ? colours.faint : colours.series(Math.max(0, order.indexOf(label)));
  const points = Array.from(
    { length: answer.values.length / 2 },
    (_, at) => [answer.values[2 * at] ?? 0, answer.values[2 * at + 1] ?? 0] as const,
  );
  return (
    <>
      <div className="tools">
        {classes.map((name) => (
          <Key key={name} colour={colourOf(name)}>
            {name}
          </Key>
        ))}
        {labels.includes(null) && <Key colour={colours.faint}>no class</Key>}
        <span className="end">
          {classes.length === 0 ? "" : modelled ? "means of the model" : "means of these points"}
        </span>
      </div>
      <Painting
        label={`Map of the covariances of ${feed.name}`}
        draw={(pen, width, height, theme) => {
          const [[left, right], [low, high]] = [extent(points.map(([x]) => x)), extent(points.map(([, y]) => y))];
          const scale = Math.min((width - 70) / Math.max(right - left, 0.2), (height - 56) / Math.max(high - low, 0.2));
          const at = ([x, y]: readonly [number, number]): [number, number] => [
            width / 2 + scale * (x - (left + right) / 2),
            height / 2 - scale * (y - (low + high) / 2),
          ];
          const [x, y] = at([0, 0]);
          stroke(pen, theme.grid, 1, [x, 4], [x, height - 4]);
          stroke(pen, theme.grid, 1, [8, y], [width - 8, y]);
          const items = points.slice(classes.length).map(at);
          items.forEach((point, index) => {
            pen.globalAlpha = (labels[index] === null ? 0.5 : 0.85) * (0.35 + (0.65 * (index + 1)) / items.length);
            disc(pen, ...point, 3.2, colourOf(labels[index] ?? null));
          });
          pen.globalAlpha = 1;
          if (feed.sliding) stroke(pen, theme.faint, 1, ...items.slice(-8));
          for (const latest of items.slice(-1)) {
            disc(pen, ...latest, 6, theme.ink);
            disc(pen, ...latest, 4.2, colourOf(labels.at(-1) ?? null));
          }
          classes.forEach((name, index) => {
            const [across, down] = at(points[index] ?? [0, 0]);
            stroke(
              pen,
              theme.paper,
              5,
              [across - 9, down],
              [across, down - 9],
              [across + 9, down],
              [across, down + 9],
              [across - 9, down],
              [across, down - 9],
            );
            pen.fillStyle = colourOf(name);
            pen.fill();
            write(pen, name, across, down - 19, theme.ink, "center", 12, 120);
          });
          const unit = roundUp(30 / scale);
          stroke(pen, theme.faint, 1.5, [12, height - 12], [12 + unit * scale, height - 12]);
          write(pen, `distance ${short(unit)}`, 18 + unit * scale, height - 12, theme.faint, "left");
        }}
      />
    </>
  );
}
