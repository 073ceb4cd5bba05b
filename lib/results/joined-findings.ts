// Joins findings that have one error and are one bug, although they need different picks. Two bugs may also need nested
// picks, so nothing is joined on that ground alone.

import { groupBy } from '../base/group-by.js';
import type { SuiteShape } from '../plan/plan.js';

export type Needs = Record<string, string[]>;

/** Two findings with nested needs are as likely to be two bugs. */
const LEAST_STEPS_OF_THRESHOLD = 3;

export interface Joined<Each> {
  findings: Each[];
  needs: Needs;
  /** The findings have the same values, or theirs follow a numeric pick, as a length follows a limit. */
  by?: 'value' | 'threshold';
}

/** Sorts findings into sets that are one bug each. The findings keep their order. */
export function joinFindings<Each extends { needs: Needs; values: string }>(
  { dimensions }: SuiteShape,
  findings: Each[],
): Joined<Each>[] {
  let sets = findings.map((each): Joined<Each> => ({ findings: [each], needs: each.needs }));
  for (const { name, options } of dimensions) {
    const all = options.map(({ id }) => id);
    const idsOf = ({ needs }: Joined<Each>): string[] => (Object.hasOwn(needs, name) ? needs[name] : all);
    const otherNeeds = ({ needs: { [name]: _, ...others } }: Joined<Each>): Needs => others;
    const join = (some: Joined<Each>[], by: Joined<Each>['by']): Joined<Each> => {
      const [members, ids] = [new Set(some.flatMap((each) => each.findings)), new Set(some.flatMap(idsOf))];
      const own = ids.size < all.length ? { [name]: all.filter((id) => ids.has(id)) } : {};
      return {
        findings: findings.filter((each) => members.has(each)),
        needs: { ...otherNeeds(some[0]), ...own },
        by: some.some((each) => each.by === 'threshold') ? 'threshold' : by,
      };
    };
    sets = [...groupBy(sets, (each) => needsText(otherNeeds(each))).values()].flatMap((alike) => {
      const byValue = [...groupBy(alike, (each) => each.findings[0].values).values()].map((same) =>
        same.length > 1 ? join(same, 'value') : same[0],
      );
      const steps = thresholdAmong(byValue, idsOf, all);
      return steps.length > 0
        ? [join(steps, 'threshold'), ...byValue.filter((each) => !steps.includes(each))]
        : byValue;
    });
  }
  return sets;
}

/** Those that need a numeric step's lowest options, or its highest, if they are enough to show a threshold. */
function thresholdAmong<Each>(sets: Each[], idsOf: (each: Each) => string[], all: string[]): Each[] {
  if (!all.every((id) => Number.isFinite(Number(id)))) return [];
  const rising = all.toSorted((a, b) => Number(a) - Number(b));
  const runs = [rising, rising.toReversed()].map((order) =>
    sets.filter((each) => order.slice(0, idsOf(each).length).every((id) => idsOf(each).includes(id))),
  );
  return runs.find(({ length }) => length >= LEAST_STEPS_OF_THRESHOLD) ?? [];
}

/** The needed picks in a fixed order. */
export function needsText(needs: Needs): string {
  return JSON.stringify(
    Object.entries(needs)
      .map(([name, ids]) => [name, ids.toSorted()])
      .sort(),
  );
}
