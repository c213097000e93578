// What views draw on: a canvas, a uPlot chart, and the row of controls above either.

import { type ReactNode, type RefObject, useEffect, useLayoutEffect, useRef, useState } from "react";
import uPlot from "uplot";

import { short } from "../format";
import { FONT, type Theme, useTheme } from "../theme";
import type { Pen } from "./paint";

export function useSize(): [RefObject<HTMLDivElement | null>, number, number] {
  const frame = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState<[number, number]>([0, 0]);
  useEffect(() => {
    const element = frame.current;
    if (!element) return;
    const observer = new ResizeObserver(() => setSize([element.clientWidth, element.clientHeight]));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return [frame, ...size];
}

/** Clears a canvas, and gives a pen that counts in CSS pixels. */
export function prepare(canvas: HTMLCanvasElement | null, width: number, height: number): Pen | null {
  const pen = width > 40 && height > 40 ? canvas?.getContext("2d") : null;
  if (!canvas || !pen) return null;
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}

export function Painting({
  label,
  draw,
}: {
  label: string;
  draw: (pen: Pen, width: number, height: number, theme: Theme) => void;
}): ReactNode {
  const [frame, width, height] = useSize();
  const canvas = useRef<HTMLCanvasElement>(null);
  const theme = useTheme();
  useLayoutEffect(() => {
    const pen = prepare(canvas.current, width, height);
    if (pen) draw(pen, width, height, theme);
  });
  return (
    <div className="surface" ref={frame}>
      <canvas ref={canvas} role="img" aria-label={label} />
    </div>
  );
}

export interface Curve {
  values: (number | null)[];
  colour: string;
  width?: number;
  stepped?: boolean;
}

interface PlotProps {
  x: number[];
  curves: Curve[];
  xLabel: string;
  yLabel: string;
  xRange?: [number, number];
  yRange?: [number, number];
  /** Draws beneath the curves, in device pixels. */
  beneath?: (plot: uPlot) => void;
}

export const finite = (values: Iterable<number>): (number | null)[] =>
  Array.from(values, (value) => (Number.isFinite(value) ? value : null));

export function Plot(props: PlotProps): ReactNode {
  const [frame, width, height] = useSize();
  const theme = useTheme();
  const plot = useRef<uPlot | null>(null);
  const latest = useRef(props);
  const data = ({ x, curves }: PlotProps): uPlot.AlignedData => [x, ...curves.map((curve) => curve.values)];
  useEffect(() => {
    latest.current = props;
  });
  const look = JSON.stringify([props.xLabel, props.yLabel, props.curves.map((curve) => [curve.colour, curve.width])]);
  useEffect(() => {
    if (!frame.current || width < 40 || height < 40) return;
    const { curves, xLabel, yLabel } = latest.current;
    const [font, line] = [`11px ${FONT}`, { stroke: theme.grid, width: 1 }];
    const values = (_: uPlot, ticks: number[]): string[] =>
      ticks.map((tick) => (Math.abs(tick) >= 100 && Math.abs(tick) < 1e5 ? String(tick) : short(tick)));
    const axis = {
      stroke: theme.faint,
      font,
      labelFont: font,
      labelSize: 16,
      grid: line,
      ticks: { show: false },
      gap: 4,
      values,
    };
    const series = ({ colour, width: thickness = 1.5, stepped }: Curve): uPlot.Series => ({
      stroke: colour,
      width: thickness,
      points: { show: false },
      ...(stepped ? { paths: uPlot.paths.stepped?.({ align: 1 }) } : {}),
    });
    const options: uPlot.Options = {
      width,
      height,
      padding: [8, 14, 2, 2],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: (_, low, high) => latest.current.xRange ?? [low, high] },
        y: {
          range: (_, low: number | null, high: number | null) =>
            latest.current.yRange ?? uPlot.rangeNum(low ?? 0, high ?? 1, 0.08, true),
        },
      },
      axes: [
        { ...axis, label: xLabel, size: 20 },
        { ...axis, label: yLabel, size: 40, space: 26 },
      ],
      series: [{}, ...curves.map(series)],
      hooks: { drawClear: [(own) => latest.current.beneath?.(own)] },
    };
    const made = (plot.current = new uPlot(options, data(latest.current), frame.current));
    return () => {
      plot.current = null;
      made.destroy();
    };
  }, [look, width, height, theme, frame]);
  useEffect(() => plot.current?.setData(data(props)));
  return <div className="surface" ref={frame} />;
}

export function Blank({ why }: { why: string }): ReactNode {
  return <div className="blank">{why}</div>;
}

export function Key({ colour, children }: { colour: string; children: ReactNode }): ReactNode {
  return (
    <span className="legend">
      <i className="dot" style={{ background: colour }} />
      {children}
    </span>
  );
}

/** A choice by its place among the `options`. */
export function Pick({
  label,
  options,
  value,
  onChange,
}: {
  label: string;
  options: string[];
  value: number;
  onChange: (value: number) => void;
}): ReactNode {
  return (
    <select aria-label={label} title={label} value={value} onChange={(event) => onChange(Number(event.target.value))}>
      {options.map((option, index) => (
        <option key={index} value={index}>
          {option}
        </option>
      ))}
    </select>
  );
}

/** A choice of channel, which starts on the first of the `preferred` that there is. */
export function useChannel(channels: string[], ...preferred: string[]): [number, ReactNode] {
  const places = preferred.map((wanted) =>
    channels.findIndex((name) => name.replace(/\.+$/, "").toLowerCase() === wanted),
  );
  const [chosen, choose] = useState(places.find((place) => place >= 0) ?? 0);
  const channel = Math.min(chosen, channels.length - 1);
  return [channel, <Pick key="channel" label="Channel" options={channels} value={channel} onChange={choose} />];
}
