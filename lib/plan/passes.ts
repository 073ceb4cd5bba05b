// A suite with serial actions starts all its walks before the first action runs. `fresh`, `--repeat`, `maxAtOnce` and
// pools let only some of them start together, so the suite takes several passes.

import { formatCount } from '../base/counts.js';
import { UsageError } from '../base/errors.js';
import { membersOf, type Ranges, slice } from '../search/space/ranges.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';
import type { SuitePlan } from './plan.js';

const MAX_PASSES = 100_000;

type Limits = Pick<SuitePlan, 'maxAtOnce' | 'hasPool'>;

export function limitsOf({ definition, pools }: ResolvedSuite): Limits {
  const limits = [definition.settings.maxAtOnce ?? [], [...pools.values()].map(({ length }) => length)].flat();
  return { maxAtOnce: limits.length > 0 ? Math.min(...limits) : undefined, hasPool: pools.size > 0 || undefined };
}

/** Whether no other suite runs beside this one. That is also what keeps two suites from holding one item of a pool. */
export function runsAlone({ lock, serials, maxAtOnce, runnerStarts }: SuitePlan): boolean {
  // A plan of format 1 or 2 has no `lock`.
  return lock !== undefined || serials.length > 0 || maxAtOnce !== undefined || runnerStarts !== undefined;
}

/** Walks start together only if their `path`s agree down to this depth, which is that of the last fresh pick. */
export function freshDepthOf(serials: SuitePlan['serials'], path: number[]): number {
  return path.findLastIndex((position) => serials[position].fresh) + 1;
}

/** A walk's pool index in a suite with serial actions. It depends only on the walk's number, so every segment gets the same one. */
export function poolIndexByNumber(walk: number, maxAtOnce: number): number {
  return walk % maxAtOnce;
}

/**
 * Where a pass of a suite with serial actions has to end, between `first` and `end`, so that its walks stay within the
 * cap and have distinct pool indexes.
 */
export function endWithinLimits({ maxAtOnce, hasPool }: Limits, walks: Ranges, first: number, end: number): number {
  if (maxAtOnce === undefined) return end;
  const most = slice(walks, first, end, maxAtOnce);
  if (hasPool && most.length > 2) {
    const taken = new Set<number>();
    for (const walk of membersOf(most)) {
      const poolIndex = poolIndexByNumber(walk, maxAtOnce);
      if (taken.has(poolIndex)) return walk;
      taken.add(poolIndex);
    }
  }
  return most.at(-1) as number;
}

type Layout = Pick<SuitePlan, 'name' | 'serials' | 'spans' | 'repeat' | 'serialRepeat' | 'maxAtOnce'>;

/** The passes that the suite takes if every one of its walks runs once. */
function passCountOf({ serials, spans, repeat, serialRepeat = 1, maxAtOnce = Infinity }: Layout): number {
  const together = new Map<string, number>();
  for (const { path, count } of spans) {
    const key = String(path.slice(0, freshDepthOf(serials, path)));
    together.set(key, (together.get(key) ?? 0) + (count * repeat) / serialRepeat);
  }
  return (
    serialRepeat * [...together.values()].reduce((sum, walks) => sum + Math.max(1, Math.ceil(walks / maxAtOnce)), 0)
  );
}

/** A time budget takes only the walks that it has time for, so there only the number of repetitions is limited. */
export function refuseTooManyPasses(suite: Layout, hasBudget = false): void {
  const { name, serials, serialRepeat = 1, maxAtOnce } = suite;
  if (serials.length === 0 || (hasBudget ? serialRepeat : passCountOf(suite)) <= MAX_PASSES) return;
  const causes = [
    maxAtOnce !== undefined && [
      `starts only ${formatCount(maxAtOnce)} of its walks at once`,
      'raise its maxAtOnce or add items to its pools',
    ],
    serials.some(({ fresh }) => fresh) && [
      'starts over for each option of a fresh action',
      'give { fresh: false } to an action whose undo puts everything back',
    ],
    serialRepeat > 1 && [`is repeated ${formatCount(serialRepeat)} times`, 'lower --repeat'],
  ].filter((cause) => cause !== false);
  throw new UsageError(
    `Suite "${name}" ${causes.map(([cause]) => cause).join(' and ')}, so it would run its serial actions in more than ${formatCount(MAX_PASSES)} passes.`,
    `Add .cover(2), or ${causes.map(([, remedy]) => remedy).join(', or ')}.`,
  );
}
