import { isFiltered } from '../../plan/permitted.js';
import type { Plan, SuitePlan } from '../../plan/plan.js';
import { layOut, numbered } from '../../plan/planner.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import type { Row } from '../../results/causes/walk-maker.js';
import { setOfRows } from '../../space/walk-set.js';

/** The run's plan with the wanted walks in place of its own. It takes at most `most` walks, earlier suites first. */
export function planOf(plan: Plan, wanted: { plan: SuitePlan; rows: Row[] }[], most: number): Plan {
  let left = most;
  const suites = wanted.flatMap(({ plan: suite, rows }) => {
    const set = setOfRows(suite.set.sizes, rows.slice(0, left));
    left -= set.count;
    const space = suite.space ?? (suite.set.kind === 'diagram' ? suite.set : undefined);
    const plain = {
      space,
      permitted: isFiltered(suite) ? suite.permitted : ('all' as const),
      coverage: undefined,
      sampled: undefined,
      shuffle: undefined,
      sequences: undefined,
      taken: undefined,
    };
    return set.count > 0 ? { ...suite, ...layOut(suite, set, 1), ...plain } : [];
  });
  return { ...plan, ...numbered(suites), seeded: false, warnings: [], gone: undefined };
}

/** A plan of one walk, with no retry, whose worker loads no suite file but that walk's own. */
export function planAlone(index: WalkIndex, walk: number): Plan {
  const suite = index.suiteOf(walk);
  const wanted = { plan: { ...suite.plan, retry: 0 }, rows: [[...suite.digitsOf(walk)]] };
  return { ...planOf(index.plan, [wanted], 1), files: [suite.plan.file] };
}
