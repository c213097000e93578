// Power by frequency: now, and over the last half minute.

import { type ReactNode, useState } from "react";

import { useTheme } from "../theme";
import type { Feed } from "../types";
import { decibels, LEGEND, legend, raster, RISING, roundUp, shareOf, write } from "./paint";
import { usePull, type ViewProps } from "./pull";
import { Blank, finite, Key, Painting, Pick, Plot, useChannel } from "./Surface";

/** More curves than this only blur together. */
const MAX_CURVES = 32;

function useTop(feed: Feed): [number, ReactNode] {
  const tops = [...[45, 100, 500].filter((top) => top < feed.rate / 2), Math.min(2000, feed.rate / 2)];
  const [chosen, choose] = useState(0);
  return [
    tops[chosen] ?? 45,
    <Pick
      key="top"
      label="Highest frequency"
      options={tops.map((top) => `to ${String(top)} Hz`)}
      value={chosen}
      onChange={choose}
    />,
  ];
}

export function Spectrum({ scope, feed }: ViewProps): ReactNode {
  const [top, tops] = useTop(feed);
  const [channel, channels] = useChannel(feed.channels, "c3", "oz");
  const theme = useTheme();
  const answer = usePull(scope, feed.id, { view: "spectrum", top }, 250);
  const given = feed.kind === "spectra";
  let body = <Blank why={typeof answer === "string" ? answer : ""} />;
  if (typeof answer !== "string") {
    const { frequencies } = answer.said;
    const curve = (index: number): (number | null)[] => {
      const own = answer.values.subarray(index * frequencies.length, (index + 1) * frequencies.length);
      return finite(given ? own : own.map(decibels));
    };
    const every = Math.ceil(feed.channels.length / MAX_CURVES);
    const others = feed.channels.flatMap((_, index) =>
      index % every === 0 ? [{ values: curve(index), colour: `${theme.faint}55`, width: 1 }] : [],
    );
    const curves = [...others, { values: curve(channel), colour: theme.series(0), width: 2 }];
    body = (
      <Plot
        x={frequencies}
        curves={curves}
        xLabel="frequency (Hz)"
        yLabel={given ? feed.unit || "value" : `dB re 1 ${feed.unit && `${feed.unit}²`}/Hz`}
      />
    );
  }
  return (
    <>
      <div className="tools">
        {channels}
        {!given && tops}
        <span className="end" />
        <Key colour={theme.series(0)}>{feed.channels[channel]}</Key>
        <Key colour={theme.faint}>others</Key>
      </div>
      {body}
    </>
  );
}

export function Spectrogram({ scope, feed }: ViewProps): ReactNode {
  const [top, tops] = useTop(feed);
  const [channel, channels] = useChannel(feed.channels, "c3", "oz");
  const answer = usePull(scope, feed.id, { view: "spectrogram", top, channel }, 200);
  return (
    <>
      <div className="tools">
        {channels}
        {tops}
      </div>
      {typeof answer === "string" ? (
        <Blank why={answer} />
      ) : (
        <Painting
          label={`Spectrogram of ${feed.name}`}
          draw={(pen, width, height, theme) => {
            const [{ frequencies, time, step }, levels] = [answer.said, answer.values.map(decibels)];
            const [bins, sorted] = [frequencies.length, levels.filter(Number.isFinite).sort()];
            const most = 5 * Math.ceil((sorted[Math.floor(0.995 * (sorted.length - 1))] ?? 0) / 5);
            const range: [number, number] = [
              Math.max(most - 50, 5 * Math.floor((sorted[Math.floor(0.05 * sorted.length)] ?? 0) / 5)),
              most,
            ];
            const [columns, left, across, down] = [levels.length / bins, 50, width - 50 - LEGEND, height - 32];
            pen.fillStyle = `${theme.faint}18`;
            pen.fillRect(left, 8, across, down);
            pen.drawImage(
              raster(columns, bins, RISING, (column, row) =>
                shareOf(levels[(column + 1) * bins - 1 - row] ?? NaN, range),
              ),
              left,
              8,
              across,
              down,
            );
            const highest = frequencies.at(-1) ?? 1;
            for (let hertz = 0; hertz <= highest && highest > 0; hertz += roundUp((highest * 30) / down)) {
              write(
                pen,
                `${String(hertz)} Hz`,
                left - 6,
                8 + down * (1 - ((hertz / highest) * (bins - 1) + 0.5) / bins),
                theme.faint,
                "right",
              );
            }
            const every = roundUp((columns * step * 60) / across);
            for (
              let tick = Math.max(0, Math.ceil((time - columns * step) / every) * every);
              tick <= time;
              tick += every
            ) {
              write(
                pen,
                `${String(tick)} s`,
                left + across * (1 + (tick - time) / (columns * step)),
                height - 12,
                theme.faint,
              );
            }
            legend(pen, theme, left + across + 10, 8, down, RISING, range, "dB");
          }}
        />
      )}
    </>
  );
}
