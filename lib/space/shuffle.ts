import { mix } from './random.js';

const ROUNDS = [0, 1, 2, 3];

/** A seeded order of `0 … size - 1` that needs no table: a Feistel network, applied again until it lands in range. */
export class Shuffle {
  private readonly half: number;

  constructor(
    private readonly size: number,
    private readonly seed: number,
  ) {
    this.half = Math.ceil(Math.sqrt(size));
  }

  forward(place: number): number {
    return this.cycle(place, (left, right) => {
      for (const round of ROUNDS) [left, right] = [right, (left + this.noise(right, round)) % this.half];
      return left * this.half + right;
    });
  }

  back(place: number): number {
    return this.cycle(place, (left, right) => {
      for (const round of ROUNDS.toReversed())
        [left, right] = [(right + this.half - this.noise(left, round)) % this.half, left];
      return left * this.half + right;
    });
  }

  private noise(value: number, round: number): number {
    return mix(mix(this.seed + round * 0x9e3779b9) ^ value) % this.half;
  }

  private cycle(place: number, permute: (left: number, right: number) => number): number {
    let moved = place;
    do moved = permute(Math.floor(moved / this.half), moved % this.half);
    while (moved >= this.size);
    return moved;
  }
}
