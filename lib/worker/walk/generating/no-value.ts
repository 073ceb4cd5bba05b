import { types } from 'node:util';
import { isUnmetPrecondition } from '../../../base/definition/fast-check.js';
import { NO_SMALLER_VALUE } from '../../../base/values/generated/value-ids.js';
import { recordsValues } from '../../../plan/generated-steps.js';
import type { SuiteShape } from '../../../plan/plan.js';
import { NoValueError } from '../../../suite/generated/value-maker.js';
import type { Runtime } from '../runtime.js';

/**
 * If an error says that a walk has no value to test, gives the reason with which the walk is cancelled. A broken arbitrary
 * is also reported as a mistake in the suite, so that the run cannot pass.
 */
export function reasonToCancel(thrown: unknown, runtime: Runtime, shape: SuiteShape): string | undefined {
  if (!types.isNativeError(thrown)) return undefined;
  if (!(thrown instanceof NoValueError))
    return isUnmetPrecondition(thrown) && recordsValues(shape) ? 'fc.pre() refused the value' : undefined;
  const { problem, remedy } = thrown;
  if (problem === NO_SMALLER_VALUE) return problem;
  runtime.notify({ type: 'error', error: { kind: 'usage', message: `Suite "${shape.name}": ${problem}`, remedy } });
  return 'it got no value';
}
