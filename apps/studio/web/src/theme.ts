// Light and dark, and the style sheet's colours for what is drawn on a canvas.

import { useSyncExternalStore } from "react";

export interface Theme {
  dark: boolean;
  ink: string;
  faint: string;
  grid: string;
  paper: string;
  trace: string;
  good: string;
  bad: string;
  /** A colour for each class or line. */
  series: (index: number) => string;
}

export const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Noto Sans', 'Liberation Sans', sans-serif";
const system = matchMedia("(prefers-color-scheme: dark)");
const listeners = new Set<() => void>();
let theme: Theme | undefined;

function apply(): Theme {
  const dark = (localStorage.getItem("theme") ?? (system.matches ? "dark" : "light")) === "dark";
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  const style = getComputedStyle(document.documentElement);
  const colour = (name: string): string => style.getPropertyValue(`--${name}`).trim();
  const series = Array.from({ length: 8 }, (_, index) => colour(`series-${String(index)}`));
  theme = {
    dark,
    ink: colour("ink"),
    faint: colour("faint"),
    grid: colour("line"),
    paper: colour("paper"),
    trace: colour("trace"),
    good: colour("good"),
    bad: colour("bad"),
    series: (index) => series[index % series.length] ?? colour("ink"),
  };
  return theme;
}

function change(): void {
  apply();
  for (const listener of listeners) listener();
}

system.addEventListener("change", change);

export function toggleTheme(): void {
  localStorage.setItem("theme", theme?.dark ? "light" : "dark");
  change();
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const useTheme = (): Theme => useSyncExternalStore(subscribe, () => theme ?? apply());
