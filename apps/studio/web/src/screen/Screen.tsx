// The subject's screen, in its own window or as a preview.

import { type ReactNode, useEffect, useRef, useState } from "react";

import { address } from "../api";
import { useJob, useScope } from "../job";
import type { Scope } from "../types";
import { BACKGROUND } from "./displays";
import { Player } from "./player";

export function openScreen(): void {
  window.open(address("", { screen: "" }), "subject", "popup,width=960,height=640");
}

function Stage({ scope, audio }: { scope: Scope | null; audio: AudioContext | null }): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const player = useRef<Player | null>(null);
  const [complaint, complain] = useState("");
  useEffect(() => {
    const own = (player.current = canvas.current && new Player(canvas.current, audio, complain));
    return () => own?.close();
  }, [audio]);
  useEffect(() => {
    complain("");
    if (scope) player.current?.play(scope);
  }, [scope, audio]);
  return (
    <div className="surface" style={{ background: BACKGROUND }}>
      <canvas ref={canvas} role="img" aria-label="What the subject sees" />
      {complaint && (
        <p className="alarm" role="alert">
          {complaint}
        </p>
      )}
    </div>
  );
}

export function Preview({ scope }: { scope: Scope }): ReactNode {
  return <Stage scope={scope} audio={null} />;
}

export function Screen(): ReactNode {
  const scope = useScope();
  const { running, connected } = useJob();
  const [audio, setAudio] = useState<AudioContext | null>(null);
  useEffect(() => {
    document.title = "Subject's screen · Brainloom";
    // A subject who sits still would otherwise see the display go to sleep. Not every browser allows it.
    if (audio && running && "wakeLock" in navigator) navigator.wakeLock.request().catch(() => undefined);
  }, [audio, running]);
  // Without full screen it works all the same.
  const fill = (): void => void document.documentElement.requestFullscreen().catch(() => undefined);
  const begin = (full: boolean): void => {
    setAudio(new AudioContext({ latencyHint: "interactive" }));
    if (full) fill();
  };
  return (
    <main className="subject" style={{ background: BACKGROUND }} onDoubleClick={fill}>
      {audio ? (
        <>
          <Stage scope={scope} audio={audio} />
          {!running && <p className="waiting">{connected ? "Waiting for a run" : "The run is over"}</p>}
        </>
      ) : (
        <div className="welcome">
          <h1>Subject&apos;s screen</h1>
          <p>Move this window to the subject&apos;s display, and keep it in view: a hidden window draws nothing.</p>
          <p className="caution">Flickers and flashes can cause seizures in people with photosensitive epilepsy.</p>
          <div>
            <button className="primary" onClick={() => begin(true)}>
              Begin in full screen
            </button>
            <button onClick={() => begin(false)}>Begin in this window</button>
          </div>
        </div>
      )}
    </main>
  );
}
