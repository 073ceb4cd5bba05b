// Turns an exploring step of a route into a function of the running walk.

import type { RouteStep } from '../../../plan/route.js';
import { choosingDimensionsOf } from '../../../plan/sequences.js';
import type { Exploration } from '../../../suite/resolve/exploration.js';
import { invariantsBefore } from '../../../suite/resolve/resolve.js';
import type { ValueBuilder } from '../fixtures/value-builder.js';
import type { CompiledStep } from '../segment-run.js';
import { choicesBeginner, warnOfNewMoves } from './begin-choices.js';
import { Explorer } from './explorer.js';
import { type ExploringStep, SequenceRun } from './sequence-run.js';

/** The function takes one move each time. The walk calls it again for as long as its choices have a running step. */
export function compileExploring(values: ValueBuilder, { inSuite, dimension }: RouteStep): CompiledStep['run'] {
  const { suite } = values.instances;
  const exploration = suite.dimensions[dimension as number].exploration as Exploration;
  const invariants = invariantsBefore(suite, inSuite);
  const position = choosingDimensionsOf(suite).indexOf(dimension as number);
  const step: ExploringStep = { exploration, explorer: Explorer.of(exploration), position, invariants, values };
  const beginChoices = choicesBeginner(suite);

  return (walk) => {
    if (walk.choices?.running) return walk.choices.running.advance();
    const { choices, ordinal } = beginChoices(walk);
    warnOfNewMoves(walk, position);
    choices.counters.push(step.explorer);
    choices.running = new SequenceRun(step, walk, choices, ordinal);
    return choices.running.advance();
  };
}
