// A suite with serial actions starts all its walks before the first action runs. `fresh`, `maxAtOnce` and pools let only
// some of them start together, so the suite takes several passes.

import { formatCount } from '../base/counts.js';
import { UsageError } from '../base/errors.js';
import { membersOf, type Ranges, slice } from '../space/ranges.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';
import type { SuitePlan } from './plan.js';

const MAX_PASSES = 100_000;

type Limits = Pick<SuitePlan, 'maxAtOnce' | 'hasPool'>;

export function limitsOf({ definition, pools }: ResolvedSuite): Limits {
  const limits = [definition.settings.maxAtOnce ?? [], [...pools.values()].map(({ length }) => length)].flat();
  return { maxAtOnce: limits.length > 0 ? Math.min(...limits) : undefined, hasPool: pools.size > 0 || undefined };
}

/** Whether no other suite runs beside this one. That is also what keeps two suites from holding one item of a pool. */
export function runsAlone({ serials, maxAtOnce }: SuitePlan): boolean {
  return serials.length > 0 || maxAtOnce !== undefined;
}

/** The seat of a walk in a suite with serial actions. It follows from the number, so it is the same in every segment. */
export function seatByNumber(walk: number, maxAtOnce: number): number {
  return walk % maxAtOnce;
}

/** The end of as many of `walks`, from `first` up to `end`, as the limits of a suite with serial actions let start together. */
export function endWithinLimits({ maxAtOnce, hasPool }: Limits, walks: Ranges, first: number, end: number): number {
  if (maxAtOnce === undefined) return end;
  const most = slice(walks, first, end, maxAtOnce);
  if (hasPool && most.length > 2) {
    const taken = new Set<number>();
    for (const walk of membersOf(most)) {
      const seat = seatByNumber(walk, maxAtOnce);
      if (taken.has(seat)) return walk;
      taken.add(seat);
    }
  }
  return most.at(-1) as number;
}

export function refuseTooManyPasses(suite: Pick<SuitePlan, 'name' | 'count' | 'serials' | 'maxAtOnce'>): void {
  const { name, count, serials, maxAtOnce } = suite;
  if (maxAtOnce === undefined || serials.length === 0 || count / maxAtOnce <= MAX_PASSES) return;
  throw new UsageError(
    `Suite "${name}" starts only ${formatCount(maxAtOnce)} of its walks at once, so it would run its serial actions in more than ${formatCount(MAX_PASSES)} passes.`,
    'Raise its maxAtOnce or add items to its pools, or add .cover(2).',
  );
}
