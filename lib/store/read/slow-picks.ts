// Finds the picks under which a step is slow, by the search that finds the causes of failures.

import { inquire } from '../../results/causes/inquiry.js';
import type { Cause } from '../../results/claims.js';
import { NOTICEABLE_MS, type StepTime } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import { picksFinder } from '../../results/factors.js';
import { groupsOf } from '../../results/groups.js';
import { OutcomeTable } from '../../results/outcome-table.js';
import { evidenceOf } from './evidence-of.js';
import type { RunResults } from './run-results.js';

/** Slow walks take at least this many times as long as any other, and this much longer. */
const LEAST_RATIO = 2;
const LEAST_EXCESS_MS = 2 * NOTICEABLE_MS;
/** A single slow walk may just be the first, which loads and compiles what the step needs. */
const LEAST_EXCESS_OF_ONE_MS = 100;

export type SlowPicks = Pick<StepTime, 'suite' | 'step' | 'count' | 'totalMs' | 'maxMs'> & Pick<Cause, 'picks'>;

interface Visit {
  walk: number;
  at: number;
  ms: number;
}

/** `time` is that of one step under all its options. */
export function slowPicksOf(results: RunResults, time: StepTime): SlowPicks[] {
  const { slow, usualMs } = slowVisitsOf(time);
  const evidence = slow.length > 0 && evidenceOf(results).find(({ suite }) => suite.plan.name === time.suite);
  if (!evidence) return [];
  const { suite, walks } = evidence;
  const table = new OutcomeTable();
  table.copyFrom(results.table, walks);
  const slowEnding: Ending = { outcome: 'failed', step: time.step, errorClass: '' };
  for (const { walk, at } of slow) table.fill(walk, walk + 1, table.codeOf({ ...slowEnding, at }));
  const groups = groupsOf(suite, walks, table, ({ errorClass }) => errorClass === slowEnding.errorClass);
  const [inquiry] = inquire([{ ...evidence, table }], groups, { isComplete: false });

  return inquiry.findings().causes.flatMap(({ picks }) => {
    const find = picksFinder(inquiry.view.factors, [picks]);
    const own = slow.filter(({ walk }) => find(suite.digitsOf(walk)) >= 0);
    const totalMs = own.reduce((sum, { ms }) => sum + ms, 0);
    const isNoise = own.length < 2 && totalMs - usualMs < LEAST_EXCESS_OF_ONE_MS;
    if (isNoise || Object.keys(picks).length === 0) return [];
    return { suite: time.suite, step: time.step, picks, count: own.length, totalMs, maxMs: own[0].ms };
  });
}

/** The visits above the widest gap between the step's times, longest first, and the longest time below that gap. */
function slowVisitsOf({ visits = [], count }: StepTime): { slow: Visit[]; usualMs: number } {
  const all: Visit[] = [];
  for (let at = 0; at < visits.length; at += 3) all.push({ walk: visits[at], at: visits[at + 1], ms: visits[at + 2] });
  all.sort((a, b) => b.ms - a.ms);
  let best = { above: 0, ratio: LEAST_RATIO, usualMs: 0 };
  for (let above = 1; above < count && above <= all.length; above++) {
    const [ms, usualMs] = [all[above - 1].ms, all[above]?.ms ?? NOTICEABLE_MS];
    if (ms / usualMs >= best.ratio && ms - usualMs >= LEAST_EXCESS_MS) best = { above, ratio: ms / usualMs, usualMs };
  }
  return { slow: all.slice(0, best.above), usualMs: best.usualMs };
}
