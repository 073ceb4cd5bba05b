import { UsageError } from '../../base/errors.js';
import { identityOf } from '../../project/identity.js';
import { withWalks } from '../../results/walk-result.js';
import { comparedWith } from '../../store/baseline/compare.js';
import { resultsOf, type StoredResult } from '../../store/read/run-result.js';
import type { Listener } from '../inputs/listener.js';
import { openStore, type Place } from '../inputs/place.js';
import { type BaselineOptions, NO_BASELINE } from '../inputs/request.js';
import { findBaseline } from './find-baseline.js';
import { History } from './history.js';

/** Compares a stored result with the baseline that `report` is given, or else with its own under another `--fail-on`. */
export async function compareStored(
  stored: StoredResult,
  place: Place,
  { baseline: value, failOn }: BaselineOptions,
  listener: Listener,
): Promise<StoredResult> {
  const { result, runs } = stored;
  const { project = identityOf(place.project), origin, suites } = await runs[0].run.record();
  const search = {
    cwd: place.project.cwd,
    project,
    branch: origin?.branch,
    pipeline: origin?.pipeline,
    suites,
    before: runs.map(({ run }) => run.id).sort()[0],
    history: async () => History.open(place, await openStore(place), listener),
    listener,
  };
  const baseline = value === undefined ? await runs[0].run.baseline() : await findBaseline({ baseline: value }, search);
  if (!baseline && failOn === 'new') throw new UsageError(...NO_BASELINE);
  if (!baseline) return stored;
  const summary = comparedWith(
    { ...baseline, failOn: failOn === 'new' ? failOn : undefined },
    await resultsOf(result, runs),
    result,
  );
  return { ...stored, result: withWalks(summary, result.walks) };
}
