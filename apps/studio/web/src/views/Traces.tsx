// Scrolling signals, with their events and each electrode's state.

import { type ReactNode, useEffect, useRef, useState } from "react";

import { Icon } from "../shell/Icon";
import { useTheme } from "../theme";
import { pull, usePull, type ViewProps } from "./pull";
import { type Columns, markColour, Scroller } from "./scroller";
import { Pick, prepare, useSize } from "./Surface";

const SECONDS = [2, 5, 10, 30];
const PAGES = [16, 32, 64, 128];

export function Traces({ scope, feed }: ViewProps): ReactNode {
  const [frame, width, height] = useSize();
  const theme = useTheme();
  const traces = useRef<HTMLCanvasElement>(null);
  const names = useRef<HTMLCanvasElement>(null);
  const scroller = useRef<Scroller | null>(null);
  const [span, setSpan] = useState(2);
  const [zoom, setZoom] = useState(0);
  const [page, setPage] = useState(0);
  const all = feed.channels.length;
  const sizes = [...(all <= 128 ? [all] : []), ...PAGES.filter((size) => size < all && all / size <= 64).reverse()];
  const pages = sizes.flatMap((size) =>
    Array.from({ length: Math.ceil(all / size) }, (_, at) => [at * size, Math.min(size, all - at * size)] as const),
  );
  const [first, count] = pages[page] ?? pages[0] ?? [0, all];
  const quality = usePull(scope, feed.id, { view: "quality" }, 1000);
  const states = typeof quality === "string" ? [] : quality.said.states;
  useEffect(() => {
    if (scroller.current) scroller.current.states = states;
  });

  useEffect(() => {
    if (width === 0) return;
    for (const [label, name] of scope.stage.aliases) markColour(label, Math.max(0, scope.stage.classes.indexOf(name)));
    const own = (scroller.current = new Scroller(
      feed,
      { width, height, seconds: SECONDS[span] ?? 10, first, count, zoom },
      theme,
    ));
    const ask = (): object => ({ scope: scope.number, stream: feed.id, ...own.ask() });
    const stop = pull<Columns>(ask, 20, (answer) => typeof answer !== "string" && own.take(answer));
    let [then, legend] = [performance.now(), ""];
    let next = requestAnimationFrame(function draw(now: number): void {
      const pen = own.advance(Math.max(0, now - then) / 1000) ? prepare(traces.current, width, height) : null;
      if (pen) {
        own.paint(pen);
        pen.canvas.dataset.time = String(own.time);
        const beside = legend === own.legend ? null : prepare(names.current, width, height);
        if (beside) own.paintLegend(beside);
        legend = own.legend;
      }
      [then, next] = [now, requestAnimationFrame(draw)];
    });
    return () => {
      stop();
      cancelAnimationFrame(next);
    };
  }, [scope, feed, width, height, span, first, count, zoom, theme]);

  const faults = states.flatMap((state, channel) =>
    state && state !== "ok" ? [`${feed.channels[channel] ?? ""} ${state}`] : [],
  );
  const ranges = pages.map(([from, size]) =>
    size === all ? `${String(all)} channels` : `${String(from + 1)}–${String(from + size)}`,
  );
  return (
    <>
      <div className="tools">
        <Pick
          label="Time shown"
          options={SECONDS.map((seconds) => `${String(seconds)} s`)}
          value={span}
          onChange={setSpan}
        />
        {pages.length > 1 && <Pick label="Channels shown" options={ranges} value={page} onChange={setPage} />}
        <button className="quiet" title="Smaller" onClick={() => setZoom(zoom - 1)}>
          <Icon name="minus" />
        </button>
        <button className="quiet" title="Larger" onClick={() => setZoom(zoom + 1)}>
          <Icon name="plus" />
        </button>
        <span className={faults.length > 0 ? "end wrong" : "end"} title={faults.join(", ")}>
          {faults.join(", ") || (states.some(Boolean) ? "all electrodes ok" : "")}
        </span>
      </div>
      <div className="surface" ref={frame}>
        <canvas ref={names} aria-hidden />
        <canvas ref={traces} role="img" aria-label={`Traces of ${feed.name}`} />
      </div>
    </>
  );
}
