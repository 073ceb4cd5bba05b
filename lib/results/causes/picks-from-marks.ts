// A cause must not describe a walk that ended in another way, so it gains a pick that leaves such walks out. If those walks
// were only skipped, cancelled or expected to fail, the report shows nothing of them, and the pick looks like part of the bug.

import type { Ending } from '../ending.js';
import { type Evidence, findIn } from './evidence.js';
import { HypothesisTest, hypothesisOf } from './hypothesis-test.js';
import type { Picks, StepView } from './step-view.js';
import { sweep } from './sweep.js';

/**
 * For each cause, the picks that it has only because of walks that were skipped, cancelled or expected to fail before they
 * could pass the step. `sampledWith` gives the sampled walks that have some picks and count against a cause.
 */
export function picksFromMarks(
  view: StepView,
  evidence: Evidence[],
  causes: Picks[],
  sampledWith: (picks: Picks) => Int32Array[],
): Picks[] {
  const step = view.ending.at;
  const isExcused = ({ outcome, at = -1 }: Ending): boolean =>
    (outcome === 'skipped' || outcome === 'cancelled' || outcome === 'xfailed') && step !== undefined && at <= step;
  // The positions of two routes cannot be compared.
  if (!view.hasOneRoute || !evidence.some(({ table }) => table.endings.some(isExcused))) return causes.map(() => []);

  const wasExcused = (digits: Int32Array): boolean => {
    const found = findIn(evidence, { digits });
    return found !== undefined && isExcused(found.from.table.endingAt(found.number));
  };
  // The sample rules out nearly every pick, so that most failures need no sweep.
  const candidates = causes.map((picks) =>
    picks.flatMap((pick, at) => {
      const without = hypothesisOf(picks.toSpliced(at, 1));
      const against = sampledWith(without.picks);
      return against.length > 0 && against.every(wasExcused) ? { pick, without } : [];
    }),
  );
  const hypotheses = candidates.flat().map(({ without }) => without);
  if (hypotheses.length > 0)
    sweep(
      evidence.map((each) => ({ ...each, walks: each.table.where(each.walks, (ending) => !isExcused(ending)) })),
      [new HypothesisTest(view, hypotheses)],
    );
  return candidates.map((own) => own.filter(({ without }) => !without.isRefuted).map(({ pick }) => pick));
}
