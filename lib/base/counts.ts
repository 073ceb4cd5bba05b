/** With thousands separators. `toLocaleString` would load ICU data, which takes longer than a small run. */
export function formatCount(count: number | bigint | string): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(count: number | bigint, noun: string, nouns = `${noun}s`): string {
  return `${formatCount(count)} ${Number(count) === 1 ? noun : nouns}`;
}

export function formatMs(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 60_000) return `${(ms / 1000).toFixed(1)} s`;
  const minutes = Math.floor(ms / 60_000);
  const text =
    minutes < 60
      ? `${minutes} min ${Math.floor(ms / 1000) % 60} s`
      : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return text.replace(/ 0 (s|min)$/, '');
}

/** Like `formatMs`, but with decimals below 10 ms, since a step may take microseconds. */
export function formatShortMs(ms: number): string {
  return ms < 10 ? `${ms.toFixed(ms < 0.1 ? 3 : 1)} ms` : formatMs(ms);
}
