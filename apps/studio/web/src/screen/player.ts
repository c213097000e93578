// Plays a run's cues and feedback on a canvas, frame by frame, and reports when each cue appeared.

import { address, openSocket } from "../api";
import { currentJob } from "../job";
import type { FromScreen, Mark, Scope, ToScreen, View } from "../types";
import { extent } from "../views/paint";
import { type DataOf, type Frame, pull } from "../views/pull";
import { prepare } from "../views/Surface";
import { FrameCount, Offset } from "./clock";
import { drawScene } from "./displays";
import { type Cue, Scene } from "./scene";

const REPORT_INTERVAL = 0.5;
const seconds = (): number => performance.now() / 1000;

export class Player {
  private readonly socket = openSocket("screen");
  private readonly offset = new Offset();
  private readonly frames = new FrameCount();
  private readonly sounds = new Map<string, AudioBuffer>();
  private scope: Scope | null = null;
  private scene: Scene | null = null;
  private pulls: (() => void)[] = [];
  /** The cues that wait for a frame, their run, and those that the last frame drew. */
  private waiting: Mark[] = [];
  private waitingRun = 0;
  private drawn: Mark[] = [];
  /** When that frame was finished. */
  private finished = 0;
  private counts = { drawn: 0, dropped: 0, missed: 0 };
  private last = 0;
  private reported = 0;
  private next = requestAnimationFrame((now) => this.frame(now / 1000));

  /** `audio` is given for the real screen. A preview is silent, does not flicker, and reports nothing. */
  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly audio: AudioContext | null,
    private readonly complain: (message: string) => void,
  ) {
    this.socket.onopen = this.announce;
    this.socket.onmessage = ({ data }: MessageEvent<string>) => this.hear(JSON.parse(data) as ToScreen);
    document.addEventListener("visibilitychange", this.announce);
  }

  close(): void {
    cancelAnimationFrame(this.next);
    document.removeEventListener("visibilitychange", this.announce);
    for (const stop of this.pulls) stop();
    this.socket.close();
  }

  private send(message: FromScreen): void {
    if (this.audio && this.socket.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify(message));
  }

  private readonly announce = (): void => {
    this.send({ showing: !document.hidden });
    for (let probe = 0; probe < 8; probe++) setTimeout(() => this.send({ ping: seconds() }), 15 * probe);
  };

  private hear(message: ToScreen): void {
    if ("pong" in message) return this.offset.add(...message.pong, seconds());
    if ("missed" in message) return void (this.counts.missed += message.missed);
    // A cue that another has followed before any frame came was never seen, and must not be reported as drawn.
    const all = [...(message.scope === this.waitingRun ? this.waiting : []), ...message.cues];
    const latest = all.at(-1)?.[0] ?? 0;
    [this.waiting, this.waitingRun] = [all.filter(([start]) => start > latest - this.frames.period / 2), message.scope];
    this.counts.missed += all.length - this.waiting.length;
  }

  /** Follows a run from now on. */
  play(scope: Scope): void {
    const { stage } = scope;
    const shown = scope.streams.find((feed) => feed.id === stage.feedback);
    const scene = new Scene(stage, shown?.kind === "decisions");
    [this.scope, this.scene, this.drawn, this.counts] = [scope, scene, [], { drawn: 0, dropped: 0, missed: 0 }];
    const follow = <Asked extends View>(
      stream: number | null | undefined,
      view: Asked,
      take: (frame: Frame<DataOf<Asked["view"]>>) => void,
    ): (() => void)[] =>
      stream == null
        ? []
        : [
            pull<DataOf<Asked["view"]>>(
              () => ({ scope: scope.number, stream, ...view }),
              stream === stage.spelled ? 100 : this.audio ? 10 : 50,
              (answer) => typeof answer !== "string" && take(answer),
            ),
          ];
    for (const stop of this.pulls) stop();
    this.pulls = [
      ...follow(shown?.kind === "events" ? null : shown?.id, { view: "latest" }, ({ said, values }) => {
        [scene.values, scene.time] = [values, said.time];
        if (!scene.decides) scene.range = extent([...scene.range, ...values.slice(0, 1)]);
      }),
      ...follow(stage.level, { view: "latest" }, ({ values }) => {
        [scene.level, scene.range] = [values, extent([...scene.range, ...values])];
      }),
      ...follow(stage.spelled, { view: "events", seconds: 1e9 }, ({ said }) => {
        scene.spelled = said.events.at(-1)?.[2].replace(/^text:/, "") ?? "";
      }),
    ];
    const load = (
      files: [string, number][],
      what: string,
      keep: (cue: string, file: Response) => Promise<unknown>,
    ): void => {
      for (const [cue, number] of files) {
        const loaded = fetch(address("media", { number: String(number) })).then((file) => keep(cue, file));
        loaded.catch(() =>
          this.complain(
            `The ${what} of “${cue}” cannot be played. It must be intact, and lie beneath the studio's folder.`,
          ),
        );
      }
    };
    const { audio } = this;
    this.sounds.clear();
    load(stage.images, "picture", async (cue, file) =>
      scene.images.set(cue, await createImageBitmap(await file.blob())),
    );
    if (audio)
      load(stage.sounds, "sound", async (cue, file) =>
        this.sounds.set(cue, await audio.decodeAudioData(await file.arrayBuffer())),
      );
  }

  private sound(scene: Scene, cue: Cue): void {
    const [{ audio }, buffer] = [this, scene.lookUp(this.sounds, cue)];
    if (audio && buffer) {
      const source = new AudioBufferSourceNode(audio, { buffer });
      source.connect(audio.destination);
      source.start();
    }
    if (audio && [cue.label, cue.name].some((name) => scene.stage.beep.includes(name))) {
      const [tone, level] = [new OscillatorNode(audio, { frequency: 1000 }), new GainNode(audio, { gain: 0.2 })];
      tone.connect(level).connect(audio.destination);
      level.gain.setTargetAtTime(0, audio.currentTime + 0.07, 0.01);
      tone.start();
      tone.stop(audio.currentTime + 0.15);
    }
  }

  private frame(now: number): void {
    this.next = requestAnimationFrame((then) => this.frame(then / 1000));
    const [{ scope, scene, canvas, frames }, job] = [this, currentJob()];
    const interval = this.last > 0 ? now - this.last : frames.period;
    const [dropped, running] = [frames.add(interval), job.running && job.scope === scope?.number];
    this.last = now;
    if (running) this.counts = { ...this.counts, drawn: this.counts.drawn + 1, dropped: this.counts.dropped + dropped };
    this.report(now);
    const pen = prepare(canvas, canvas.clientWidth, canvas.clientHeight);
    if (!scope || !scene || !pen) return;
    scene.advance(job.paused ? 0 : interval * job.speed, frames.period);
    if (this.waitingRun === scope.number) this.drawn = this.waiting.splice(0);
    for (const mark of this.drawn) this.sound(scene, scene.show(mark));
    drawScene(pen, scene, canvas.clientWidth, canvas.clientHeight, this.audio && running && !job.paused ? now : null);
    this.finished = seconds();
  }

  /** What the last frame drew has gone to the display by the start of this one. */
  private report(now: number): void {
    const [run, clock] = [this.scope?.number ?? 0, this.offset.best];
    // After a stall, this frame's start can lie before the last one's end. It is then the next refresh that counts.
    const shown = now + Math.max(0, Math.ceil((this.finished - now) / this.frames.period)) * this.frames.period;
    for (const [due, , label] of this.drawn.splice(0)) {
      if (clock) this.send({ report: [run, { report: "drawn", label, due, time: shown + clock.offset }] });
      else this.counts.missed++;
    }
    if (now - this.reported < REPORT_INTERVAL) return;
    this.reported = now;
    // Between frames, the answer is heard at once.
    setTimeout(() => this.send({ ping: seconds() }), 4);
    if (run === undefined || !clock) return;
    const { period } = this.frames;
    this.send({ report: [run, { report: "frames", ...this.counts, period, uncertainty: clock.uncertainty }] });
    this.counts = { drawn: 0, dropped: 0, missed: 0 };
    const tooFast =
      this.audio &&
      this.scene?.stage.display === "flicker" &&
      this.scene.stage.lights.find(([, hertz]) => 2 * hertz * period >= 0.99);
    if (tooFast)
      this.complain(
        `This display draws ${(1 / period).toFixed(0)} frames a second, so it cannot flicker at ${String(tooFast[1])} Hz.`,
      );
  }
}
