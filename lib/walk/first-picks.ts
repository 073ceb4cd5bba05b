// The params at the start of a suite run no code, and no code runs between them. So they need no steps: a walk starts with
// their picks.

import { type Choice, readyValue } from '../suite/resolve/choices.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';

/** Whether all walks may be given the same values for these choices. */
export function areShared(choices: readonly Choice[]): boolean {
  return choices.every(({ recipe }) => recipe.kind === 'value' && !recipe.copy);
}

export class FirstPicks {
  private readonly params: { name: string; dimension: number; values: unknown[] }[] = [];

  constructor({ dimensions, steps }: ResolvedSuite) {
    for (const entry of steps) {
      if (entry.kind !== 'dimension' || entry.dimension.kind !== 'param' || !areShared(entry.dimension.options)) break;
      const { name, options } = entry.dimension;
      const dimension = dimensions.indexOf(entry.dimension);
      this.params.push({ name, dimension, values: options.map(readyValue) });
    }
  }

  /** How many of the first steps of each route these picks stand for. */
  get count(): number {
    return this.params.length;
  }

  // Copying the last walk's picks would be faster, but on Node 20 each later pick would then give the copy a new hidden class.
  of(digits: ArrayLike<number>): Record<string, unknown> {
    const picks: Record<string, unknown> = {};
    for (const { name, dimension, values } of this.params) picks[name] = values[digits[dimension]];
    return picks;
  }
}
