// What the specs share.
export function eq(actual, expected, what) {
  if (actual === expected) return;
  const a = JSON.stringify(actual),
    e = JSON.stringify(expected);
  if (a !== e) throw new Error(`${what}: got ${a}, expected ${e}`);
}
/** At most n items, so that a corrupt list cannot hang the runner. */
export function take(iterable, n = 64) {
  const out = [];
  for (const x of iterable) if (out.push(x) >= n) break;
  return out;
}
export const settle = () => new Promise(setImmediate);
export const range = (n) => Array.from({ length: n }, (_, i) => i);
export const none = [null];
/** The least value that a list lacks, so that its values differ and its states are finite. */
export function unused(list) {
  let value = 1;
  while (list.includes(value)) value++;
  return value;
}
