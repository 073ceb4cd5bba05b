// The random numbers from which an arbitrary makes one value. The methods are those of fast-check's `Random`, in releases 3 to 5.
//
// fast-check reaches its nth value only through all earlier ones. Here each value has a stream of its own, so any worker can
// make any value at once.

import { mix } from '../../search/space/random.js';

/** A filter that refuses everything would draw for ever. A value with a million parts takes fewer numbers than this. */
export const MAX_DRAWS = 10_000_000;

export class TooManyDraws extends Error {}

/** How fast-check 3 passes 64-bit integers: as 32-bit words, the highest first. */
interface ArrayInt {
  sign: number;
  data: number[];
}

const toBigInt = ({ sign, data }: ArrayInt): bigint =>
  BigInt(sign) * data.reduce((sum, word) => (sum << 32n) + BigInt(word), 0n);

export class Draws {
  constructor(
    private count: number,
    private readonly key: number,
    private left = MAX_DRAWS,
  ) {}

  static of(seed: number, salt: number, index: number): Draws {
    const stream = mix(mix(seed) + salt);
    return new Draws(mix(stream + mix(index)), mix(mix(stream ^ index) + Math.floor(index / 2 ** 32)));
  }

  clone(): Draws {
    return new Draws(this.count, this.key, this.left);
  }

  nextInt(min = -(2 ** 31), max = 2 ** 31 - 1): number {
    const size = max - min + 1;
    if (size > 2 ** 32) return Number(this.nextBigInt(BigInt(min), BigInt(max)));
    // Words beyond the last whole multiple of `size` are drawn again, since they would favour low numbers.
    const end = Math.floor(2 ** 32 / size) * size;
    let word = this.word();
    while (word >= end) word = this.word();
    return min + (word - Math.floor(word / size) * size);
  }

  nextBigInt(min: bigint, max: bigint): bigint {
    const size = max - min + 1n;
    // One word more than the size needs makes the remainder as good as even.
    let bits = BigInt(this.word());
    for (let rest = size; rest > 0n; rest >>= 32n) bits = (bits << 32n) + BigInt(this.word());
    return min + (bits % size);
  }

  nextArrayInt(min: ArrayInt, max: ArrayInt): ArrayInt {
    const drawn = this.nextBigInt(toBigInt(min), toBigInt(max));
    const data: number[] = [];
    for (let rest = drawn < 0n ? -drawn : drawn; rest > 0n || data.length === 0; rest >>= 32n)
      data.unshift(Number(rest & 0xffffffffn));
    return { sign: drawn < 0n ? -1 : 1, data };
  }

  next(bits: number): number {
    return this.nextInt(0, 2 ** bits - 1);
  }

  nextBoolean(): boolean {
    return this.nextInt(0, 1) === 1;
  }

  nextDouble(): number {
    return (this.next(26) * 2 ** 27 + this.next(27)) / 2 ** 53;
  }

  getState(): number[] {
    return [this.count, this.key];
  }

  private word(): number {
    if (--this.left < 0) throw new TooManyDraws();
    this.count = (this.count + 0x9e3779b9) | 0;
    return mix(mix(this.count) ^ this.key);
  }
}
