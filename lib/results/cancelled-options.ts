// A cancelled walk fails nothing. So without this list, a run could pass although one of its options was never tested.

import { generatesValue } from '../base/definition/step-kinds.js';
import { idPartsOf } from '../plan/route.js';
import type { SuiteIndex } from '../plan/walk-index.js';
import { membersOf, type Ranges } from '../search/space/ranges.js';
import type { RunError } from './details.js';
import type { Ending } from './ending.js';
import type { OutcomeTable } from './outcome-table.js';
import type { CancelledOption } from './summary.js';

/** A reason may name its walk, so there may be as many reasons as walks. */
const MOST_REASONS = 3;

/** The options of which every walk that was not skipped was cancelled. If that holds for the whole suite, it is one entry. */
export function cancelledOptionsOf(
  suite: SuiteIndex,
  walks: Ranges,
  table: OutcomeTable,
): CancelledOption[] | undefined {
  const cancelled = table.where(walks, ({ outcome }) => outcome === 'cancelled');
  if (cancelled.length === 0) return undefined;
  const others = table.where(walks, ({ outcome }) => outcome !== 'cancelled' && outcome !== 'skipped');
  const count = (entry: CancelledOption, reason: string | undefined, more: number): void => {
    entry.walks += more;
    if (reason && entry.reasons.length < MOST_REASONS && !entry.reasons.includes(reason)) entry.reasons.push(reason);
  };
  if (others.length === 0) {
    const whole: CancelledOption = { walks: 0, reasons: [] };
    table.forEachRun(cancelled, (first, end, code) => count(whole, table.endings[code].reason, end - first));
    return [whole];
  }

  const untested = suite.plan.dimensions.map(() => new Map<number, CancelledOption>());
  table.forEachRun(cancelled, (first, end, code) => {
    for (let walk = first; walk < end; walk++) {
      const digits = suite.digitsOf(walk);
      for (let dimension = 0; dimension < untested.length; dimension++) {
        const options = untested[dimension];
        if (!options.has(digits[dimension])) options.set(digits[dimension], { walks: 0, reasons: [] });
        count(options.get(digits[dimension]) as CancelledOption, table.endings[code].reason, 1);
      }
    }
  });
  let left = untested.reduce((sum, { size }) => sum + size, 0);
  for (const walk of membersOf(others)) {
    const digits = suite.digitsOf(walk);
    for (let dimension = 0; dimension < untested.length; dimension++)
      if (untested[dimension].delete(digits[dimension])) left--;
    if (left === 0) return undefined;
  }
  return idPartsOf(suite.plan).flatMap(({ dimension, texts }) =>
    [...untested[dimension]]
      .sort(([a], [b]) => a - b)
      .map(([digit, entry]) => ({ pick: texts[digit].replace(/^,/, ''), ...entry })),
  );
}

/** The error for a suite whose generated values were all refused. Examples that pass do not make up for that. */
export function refusedValuesError(suite: SuiteIndex, walks: Ranges, table: OutcomeTable): RunError | undefined {
  const { name, dimensions, sequences, valueExamples } = suite.plan;
  if (!sequences || !dimensions.some(({ kind }) => generatesValue(kind))) return undefined;
  const hasGenerated = (test: (ending: Ending) => unknown): boolean => {
    for (const walk of membersOf(table.where(walks, test)))
      if (suite.valueNumberOf(walk) >= (valueExamples?.most ?? 0)) return true;
    return false;
  };
  if (!hasGenerated(({ outcome }) => outcome === 'cancelled')) return undefined;
  if (hasGenerated(({ outcome }) => outcome !== 'cancelled' && outcome !== 'skipped')) return undefined;
  return {
    kind: 'infrastructure',
    message: `Suite "${name}" has tested no generated value, since fc.pre() or cancel() refused them all.`,
    remedy: 'Build the values that you want with .map() or .chain(), or give the suite a skip mark.',
  };
}
