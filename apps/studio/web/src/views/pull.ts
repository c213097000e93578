// Asking for a view's numbers. Each answer is asked for, so nothing piles up behind a slow page.

import { useEffect, useState } from "react";

import { openSocket } from "../api";
import { currentJob, useJob } from "../job";
import type { Feed, Scope, View, ViewData } from "../types";

/** What goes with the numbers of a view. */
export type DataOf<Name extends View["view"]> = Extract<ViewData, Record<Name, unknown>>[Name];

export interface Frame<Said> {
  said: Said;
  values: Float32Array;
}

/** A frame, or why there is none. */
export type Answer<Said> = Frame<Said> | string;

export interface ViewProps {
  scope: Scope;
  feed: Feed;
}

/** The milliseconds between asks while nothing runs. */
const IDLE = 300;

export const WAITING = "Waiting for data";

function decode<Said>(buffer: ArrayBuffer): Answer<Said> {
  const length = new DataView(buffer).getUint32(0, true);
  const said = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length))) as Said & { blank?: string };
  return said.blank ?? { said, values: new Float32Array(buffer, 4 + length) };
}

/** Asks again and again, `pause` milliseconds apart, or once if that is infinite. It gives the way to end that. */
export function pull<Said>(ask: () => object, pause: number, take: (answer: Answer<Said>) => void): () => void {
  const socket = openSocket("view");
  let [timer, frame] = [0, 0];
  const send = (): void => {
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(ask()));
  };
  socket.onopen = send;
  socket.onmessage = ({ data }: MessageEvent<ArrayBuffer>) => {
    take(decode(data));
    // A hidden tab gets no frames, and so stops asking.
    const wait = currentJob().running ? pause : Math.max(pause, IDLE);
    if (wait < Infinity) timer = setTimeout(() => (frame = requestAnimationFrame(send)), wait);
  };
  return () => {
    clearTimeout(timer);
    cancelAnimationFrame(frame);
    socket.onmessage = null;
    socket.onopen = () => socket.close();
    if (socket.readyState === WebSocket.OPEN) socket.close();
  };
}

/** The latest answer about a stream. */
export function usePull<Asked extends View, Said = DataOf<Asked["view"]>>(
  scope: Scope,
  stream: number,
  view: Asked,
  pause: number,
): Answer<Said> {
  const ask = JSON.stringify({ scope: scope.number, stream, ...view });
  const [latest, setLatest] = useState<[string, Answer<Said>]>([ask, WAITING]);
  const { running, active, connected } = useJob();
  useEffect(() => {
    if (connected)
      return pull<Said>(
        () => JSON.parse(ask) as object,
        running ? pause : Infinity,
        (answer) => setLatest([ask, answer]),
      );
  }, [ask, pause, running, active, connected]);
  return latest[0] === ask ? latest[1] : WAITING;
}
