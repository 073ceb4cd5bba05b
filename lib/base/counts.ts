/** With thousands separators. `toLocaleString` would load ICU data, which takes longer than a small run. */
export function formatCount(count: number | bigint | string): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(count: number | bigint, noun: string, nouns = `${noun}s`): string {
  return `${formatCount(count)} ${Number(count) === 1 ? noun : nouns}`;
}
