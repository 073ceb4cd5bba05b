// The params at the start of a suite run no code, and no code runs between them. So they need no steps: a walk starts with
// their picks.

import { type Choice, readyValue } from '../suite/resolve/choices.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';

/** Whether all walks may be given the same values for these choices. */
export function areShared(choices: readonly Choice[]): boolean {
  return choices.every(({ recipe }) => recipe.kind === 'value' && !recipe.copy);
}

export class FirstPicks {
  private readonly params: { name: string; dimension: number; values: unknown[]; digit: number }[] = [];
  /** The picks of the walk before. Most stay the same, and copying an object is much faster than adding to one. */
  private readonly latest: Record<string, unknown> = {};

  constructor({ dimensions, steps }: ResolvedSuite) {
    for (const entry of steps) {
      if (entry.kind !== 'dimension' || entry.dimension.kind !== 'param' || !areShared(entry.dimension.options)) break;
      const { name, options } = entry.dimension;
      const dimension = dimensions.indexOf(entry.dimension);
      this.params.push({ name, dimension, values: options.map(readyValue), digit: -1 });
    }
  }

  /** How many of the first steps of each route these picks stand for. */
  get count(): number {
    return this.params.length;
  }

  of(digits: ArrayLike<number>): Record<string, unknown> {
    const { params, latest } = this;
    for (let at = 0; at < params.length; at++) {
      const param = params[at];
      if (param.digit === digits[param.dimension]) continue;
      param.digit = digits[param.dimension];
      latest[param.name] = param.values[param.digit];
    }
    return { ...latest };
  }
}
