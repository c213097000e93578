// What the server is doing, kept up to date for all who look.

import { useEffect, useState, useSyncExternalStore } from "react";

import { call } from "./api";
import type { Evaluated, Scope, State } from "./types";

/** The part of the state that changes all the time. */
export type Pulse = Pick<State, "position" | "progress" | "health">;
export type Known = Omit<State, keyof Pulse> & { connected: boolean };

let job: Known = {
  job: 0,
  kind: null,
  active: false,
  running: false,
  warnings: [],
  summary: null,
  problems: [],
  paused: false,
  speed: 1,
  scope: null,
  evaluation: null,
  screens: 0,
  connected: true,
};
let pulse: Pulse = { position: 0, progress: null, health: null };
const listeners = new Set<() => void>();
let asked = 0;
let timer: number | undefined;

function kept<T>(old: T, found: T): T {
  return JSON.stringify(old) === JSON.stringify(found) ? old : found;
}

/** Looks now, and goes on looking. */
export function refresh(): void {
  const turn = ++asked;
  clearTimeout(timer);
  const take = (found: Known, beat: Pulse): void => {
    if (turn !== asked) return;
    [job, pulse] = [kept(job, found), kept(pulse, beat)];
    for (const listener of listeners) listener();
    timer = setTimeout(refresh, job.connected ? 150 : 2000);
  };
  call("state", {}).then(
    ({ position, progress, health, ...rest }) => {
      take({ ...rest, connected: true }, { position, progress, health });
    },
    () => {
      take({ ...job, active: false, running: false, connected: false }, pulse);
    },
  );
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const currentJob = (): Known => job;
export const useJob = (): Known => useSyncExternalStore(subscribe, currentJob);
export const usePulse = (): Pulse => useSyncExternalStore(subscribe, () => pulse);

/** Fetches something again whenever its number changes. */
function useNumbered<T>(number: number | null, fetch: () => Promise<T | null>): T | null {
  const [found, setFound] = useState<T | null>(null);
  useEffect(() => {
    let wanted = number !== null;
    const take = (value: T | null): void => {
      if (wanted) setFound(value);
    };
    // A server that has gone shows in the state.
    if (wanted) fetch().then(take, () => undefined);
    return () => {
      wanted = false;
    };
  }, [number, fetch]);
  return found;
}

const fetchScope = (): Promise<Scope | null> => call("scope", {});
const fetchEvaluation = (): Promise<Evaluated | null> => call("evaluation", {});

export const useScope = (): Scope | null => useNumbered(useJob().scope, fetchScope);
export const useEvaluation = (): Evaluated | null => useNumbered(useJob().evaluation, fetchEvaluation);
