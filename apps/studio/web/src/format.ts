// Numbers as people read them.

export const percent = (share: number, digits = 1): string => `${(100 * share).toFixed(digits)}%`;

export const count = (number: number, noun: string): string =>
  `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const milliseconds = (seconds: number): string => `${(1000 * seconds).toFixed(1)} ms`;

/** To three digits. */
export function short(value: number): string {
  const size = Math.abs(value);
  const text =
    size !== 0 && (size < 1e-3 || size >= 1e5) ? value.toExponential(1) : String(Number(value.toPrecision(3)));
  return text.replace(/^-/, "−");
}

/** As minutes and seconds. */
export function clock(seconds: number): string {
  const tenths = Math.round(10 * seconds);
  return `${String(Math.floor(tenths / 600))}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

export const capital = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
