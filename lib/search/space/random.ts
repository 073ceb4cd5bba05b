/** A seeded source of 32-bit unsigned integers, the same on every machine. */
export type Random = () => number;

/** Scrambles 32 bits, so that near inputs give unrelated outputs. */
export function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return (bits ^ (bits >>> 15)) >>> 0;
}

export function seeded(seed: number): Random {
  let state = mix(seed) ^ mix(Math.floor(seed / 2 ** 32) + 1);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    return mix(state);
  };
}

/** An integer from 0 to `bound - 1`, for bounds far below 2^32. */
export function below(random: Random, bound: number): number {
  return Math.floor((random() / 2 ** 32) * bound);
}
