// Replaces "every valid walk" with a covering array or a sample.

import { isDeepStrictEqual } from 'node:util';
import type { Reduction } from '../base/definition/definition.js';
import { suggest } from '../base/nearest.js';
import { valueId } from '../base/values/ids.js';
import { type CoverRequest, completable, cover } from '../search/space/cover/cover.js';
import { FREE } from '../search/space/cover/request.js';
import { TooComplexError } from '../search/space/diagrams.js';
import { sample } from '../search/space/sample.js';
import type { Diagram } from '../search/space/walk-set.js';
import { plannedValue } from '../suite/resolve/choices.js';
import type { NamedPick } from '../suite/resolve/planned-picks.js';
import { coveredDimensionsOf } from './generated-steps.js';
import { withValidRowsFirst } from './invalid-options.js';
import { Mistakes } from './mistakes.js';
import type { SuitePlan } from './plan.js';
import type { SuiteSpace } from './suite-space.js';

export function reduce(
  space: SuiteSpace,
  candidates: Diagram,
  reduction: Reduction,
  runSeed: number,
): { rows: number[][] } & Pick<SuitePlan, 'coverage' | 'sampled'> {
  const { site, strength, seed, effort, groups = [], include = [] } = reduction;
  if (strength === undefined)
    return { rows: sample(candidates, reduction.sample as number, seed ?? runSeed), sampled: true };

  const fail = (problem: string, remedy: string): never => {
    throw new Mistakes([{ problem, remedy, site }]);
  };
  const pickCalled = (name: string): NamedPick =>
    space.picks.get(name) ?? fail(`.cover() names "${name}", which is no step.`, suggest(name, space.picks.keys()));
  const { sizes } = candidates;
  const isValid = include.length > 0 ? completable(sizes, [candidates]) : undefined;

  const rowFor = (picks: Record<string, unknown>): number[] => {
    const fitting = new Map<number, number[]>();
    for (const [name, value] of Object.entries(picks)) {
      const { dimension, choices } = pickCalled(name);
      const fits = (option: number): boolean =>
        choices[option] !== undefined && isDeepStrictEqual(plannedValue(choices[option]), value);
      const options = (fitting.get(dimension) ?? [...choices.keys()]).filter(fits);
      if (options.length === 0)
        fail(
          `.cover() includes ${name}=${valueId(value)}, which is no option.`,
          suggest(
            valueId(value),
            choices.flatMap((choice) => choice?.id ?? []),
          ),
        );
      fitting.set(dimension, options);
    }
    const complete = (row: number[], [next, ...rest]: [number, number[]][]): number[] | undefined => {
      if (!isValid?.(row)) return undefined;
      if (!next) return row;
      for (const option of next[1]) {
        const whole = complete(row.with(next[0], option), rest);
        if (whole) return whole;
      }
      return undefined;
    };
    const spelt = Object.entries(picks).map(([name, value]) => `${name}=${valueId(value)}`);
    return (
      complete(
        sizes.map(() => FREE),
        [...fitting],
      ) ??
      fail(
        `.cover() includes ${spelt}, which no valid walk that runs can have.`,
        'Remove it, or loosen .where() or .skip().',
      )
    );
  };

  const stronger = groups.map((group) => ({
    strength: group.strength,
    dimensions: [...new Set(group.steps.map((name) => pickCalled(name).dimension))],
  }));
  try {
    const combined = coveredDimensionsOf(space.shape);
    const request: CoverRequest = {
      sizes,
      combined,
      strength,
      seed,
      effort,
      constraints: [candidates],
      include: include.map(rowFor),
      groups: stronger,
      costly: space.shape.dimensions.flatMap(({ kind }, at) => (kind === 'serial' ? [at] : [])),
    };
    const { rows, tuples } = cover(withValidRowsFirst(space, request));
    return { rows, coverage: { strength: Math.min(strength, (combined ?? sizes).length), tuples, groups: stronger } };
  } catch (error) {
    if (!(error instanceof TooComplexError)) throw error;
    return fail(
      `Suite "${space.shape.name}" cannot be covered at strength ${strength}: ${error.message}.`,
      'Lower the strength, or use .sample().',
    );
  }
}
