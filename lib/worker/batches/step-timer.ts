import { generatesValue, STEP_KINDS } from '../../base/definition/step-kinds.js';
import { partsOf } from '../../base/values/moves.js';
import { show } from '../../base/values/show.js';
import { pickIdAt, type RouteStep } from '../../plan/route.js';
import type { Program } from '../walk/program.js';
import type { SegmentRun } from '../walk/segment-run.js';
import type { BatchReporter } from './batch-reporter.js';

/** An observer that times each step, and under `--trace all` keeps the state after it. Most runs need none. */
export function stepTimer(
  { shape, runtime }: Program,
  reporterOf: (walk: SegmentRun) => BatchReporter,
): Program['observe'] {
  const { timeSteps, trace } = runtime.settings;
  if (!timeSteps && trace !== 'all') return undefined;
  // Times are kept by id, so generated values, which have no end, are left out of the ids.
  const choiceOf = ({ choices }: SegmentRun, { kind, dimension = 0 }: RouteStep): string | undefined => {
    if (generatesValue(kind) || choices?.id === undefined) return undefined;
    const [action] = partsOf(choices.id);
    return shape.dimensions[dimension].generating?.includes(action) ? action : choices.id;
  };
  return (walk, step, at, ms) => {
    const id = STEP_KINDS[step.kind].recordsChoices ? choiceOf(walk, step) : pickIdAt(shape, step, walk.digits);
    if (walk.input.given?.kind !== 'trial') reporterOf(walk).addTime(walk, step.name, id, at, ms);
    if (trace !== 'all') return;
    walk.tracedSteps ??= [];
    walk.tracedSteps.push({ at, move: walk.choicePosition, ms, shownState: show(walk.context.state) });
  };
}
