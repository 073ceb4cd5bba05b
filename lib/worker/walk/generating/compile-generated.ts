// Turns a generated param, row or action of a route into a function of the running walk.

import type { Code } from '../../../base/definition/definition.js';
import { valueNumberIn } from '../../../plan/generated-steps.js';
import type { RouteStep } from '../../../plan/route.js';
import type { StepCode } from '../../../plan/route-code.js';
import { choosingDimensionsOf } from '../../../plan/sequences.js';
import type { GeneratedValue, ValueMaker } from '../../../suite/generated/value-maker.js';
import type { ResolvedSuite } from '../../../suite/resolve/resolve.js';
import { checkedRow } from '../built-row.js';
import { choicesBeginner } from '../exploring/begin-choices.js';
import type { CompiledStep, SegmentRun } from '../segment-run.js';

type Run = CompiledStep['run'];

export function compileGenerated(suite: ResolvedSuite, step: RouteStep, code: StepCode, action?: Code): Run {
  const { maker, position, picksOf } = partsOf(suite, step, code);
  const beginChoices = choicesBeginner(suite);
  const isRow = code.step?.kind === 'rows';
  const ownValue = ({ program, number, digits, runtime }: SegmentRun): GeneratedValue => {
    const stated = valueNumberIn(code.choices[digits[code.dimension as number]].id);
    const valueNumber = stated ?? (program.valueNumberOf ?? program.ordinalOf)?.(number) ?? 0;
    return maker.at(runtime.settings.seed ?? 0, valueNumber);
  };

  return (walk) => {
    const { context } = walk;
    const { choices } = beginChoices(walk);
    const given = choices.given.ids[position]?.[0];
    const generated = given === undefined ? ownValue(walk) : maker.named(given);
    // An example counts as asked for, so the run keeps it even if it passes. A baseline can then see that it is fixed.
    if (generated.isExample) choices.given.ids[position] = [generated.id];
    choices.addValue(walk.number, position, generated);
    walk.listener.entering?.(walk);
    const value = generated.take();
    if (isRow) Object.assign(context.picks, picksOf(value));
    else context.picks[step.name] = value;
    return action?.(value, context);
  };
}

/** After a barrier, puts the step's pick back. The walk's choices have been restored by then. */
export function generatedPicksRestorer(suite: ResolvedSuite, step: RouteStep, code: StepCode): Run {
  const { maker, position, picksOf } = partsOf(suite, step, code);
  return ({ context, choices }) =>
    void Object.assign(context.picks, picksOf(maker.named(choices?.taken[position][0] as string).take()));
}

/** The picks that a step has given to a walk, as they were before the walk could change them, if they can be stored. */
export function generatedPicksOf(suite: ResolvedSuite, step: RouteStep, code: StepCode, walk: SegmentRun): object {
  const { maker, position, picksOf } = partsOf(suite, step, code);
  const generated = maker.named(walk.choices?.taken[position][0] as string);
  return generated.isStored ? picksOf(generated.take()) : {};
}

function partsOf(suite: ResolvedSuite, { name }: RouteStep, { step, dimension = 0 }: StepCode) {
  return {
    maker: suite.dimensions[dimension].maker as ValueMaker,
    position: choosingDimensionsOf(suite).indexOf(dimension),
    picksOf: (value: unknown): object =>
      step?.kind === 'rows' ? checkedRow(value, suite, dimension) : { [name]: value },
  };
}
