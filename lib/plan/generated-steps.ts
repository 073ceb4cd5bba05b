// What a plan says about generated values. A generated step is a dimension whose one option is the open one, as for an
// exploring step. The plan holds no value: a walk makes its own from the run's seed and the value's number.

import { generatesValue } from '../base/definition/step-kinds.js';
import { seedId } from '../base/values/generated/value-ids.js';
import { isOpen, partsOf } from '../base/values/moves.js';
import { mix } from '../search/space/random.js';
import type { ValueSlot } from '../search/values/shrink-values.js';
import type { SuitePlan, SuiteShape } from './plan.js';
import { choosingDimensionsOf } from './sequences.js';

type Shape = Pick<SuiteShape, 'dimensions'>;

/** Whether the suite's record of choices may hold generated values, as picks or in moves. */
export function recordsValues({ dimensions }: Shape): boolean {
  return dimensions.some(({ kind, generating }) => generatesValue(kind) || generating);
}

/** The positions, in a record of choices, of the exploring steps. */
export function exploringStepsOf(suite: Shape): number[] {
  return choosingDimensionsOf(suite).flatMap((at, step) => (suite.dimensions[at].kind === 'explore' ? step : []));
}

/** The generated values among a walk's choices. `name` is that of the value's step, or for a move that of its action. */
export function valuesIn(suite: Shape, choices: readonly string[][]): (ValueSlot & { name: string })[] {
  return choosingDimensionsOf(suite).flatMap((dimension, step) => {
    const { kind, name, generating = [] } = suite.dimensions[dimension];
    return choices[step].flatMap((choice, at) => {
      if (generatesValue(kind)) return { step, at, id: choice, name };
      const [action, id = ''] = partsOf(choice);
      return generating.includes(action) ? { step, at, id, action, name: action } : [];
    });
  });
}

/** The dimensions that a covering array combines, if those are not all. A generated step has no options to combine. */
export function coveredDimensionsOf({ dimensions }: Shape): number[] | undefined {
  const covered = dimensions.flatMap(({ kind }, at) => (generatesValue(kind) ? [] : at));
  return covered.length > 0 && covered.length < dimensions.length ? covered : undefined;
}

/** The number of the value that a walk takes, given its rank and its position among the walks of that rank. */
export function valueNumberAt(plan: SuitePlan, rank: number, ordinal: number): number {
  const { sequences = 1, spread, selected } = plan;
  const { most: examples = 0, walks = 1 } = plan.valueExamples ?? {};
  // A time budget takes the first walk of many ranks, so each rank starts at another value.
  const start = spread === 'budget' ? walks * (mix(rank) % Math.floor(sequences / walks)) : 0;
  // `--repeat` takes the same values again.
  const position = (start + ordinal) % sequences;
  const generated = position - examples * walks;
  if (generated < 0) return Math.floor(position / walks);
  return examples + (spread === 'rows' ? generated * Number(selected) + rank : generated);
}

/** The suite with an id for each open value of one walk, so that a replay needs nothing else to make the same values. */
export function withSeeds<Suite extends Shape>(suite: Suite, seed: number, valueNumber: number): Suite {
  const seeded = ({ id }: { id: string }): { id: string } => ({
    id: isOpen(id) ? seedId([seed, valueNumberIn(id) ?? valueNumber]) : id,
  });
  const dimensions = suite.dimensions.map((dimension) =>
    generatesValue(dimension.kind) ? { ...dimension, options: dimension.options.map(seeded) } : dimension,
  );
  return { ...suite, dimensions };
}

/** The number that an open option such as `?17` states. */
export function valueNumberIn(open: string): number | undefined {
  return open.length > 1 ? Math.max(0, Number(open.slice(1)) - 1) : undefined;
}
