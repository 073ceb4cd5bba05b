import { mix } from './random.js';

const FEISTEL_STEPS = [0, 1, 2, 3];

/** A seeded order of `0 … size - 1` that needs no table: a Feistel network, applied again until it lands in range. */
export class Shuffle {
  private readonly half: number;

  constructor(
    private readonly size: number,
    private readonly seed: number,
  ) {
    this.half = Math.ceil(Math.sqrt(size));
  }

  forward(position: number): number {
    return this.cycle(position, (left, right) => {
      for (const step of FEISTEL_STEPS) [left, right] = [right, (left + this.noise(right, step)) % this.half];
      return left * this.half + right;
    });
  }

  back(position: number): number {
    return this.cycle(position, (left, right) => {
      for (const step of FEISTEL_STEPS.toReversed())
        [left, right] = [(right + this.half - this.noise(left, step)) % this.half, left];
      return left * this.half + right;
    });
  }

  private noise(value: number, step: number): number {
    return mix(mix(this.seed + step * 0x9e3779b9) ^ value) % this.half;
  }

  private cycle(position: number, permute: (left: number, right: number) => number): number {
    let moved = position;
    do moved = permute(Math.floor(moved / this.half), moved % this.half);
    while (moved >= this.size);
    return moved;
  }
}
