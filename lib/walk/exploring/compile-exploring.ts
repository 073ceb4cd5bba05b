// Turns an exploring step of a route into a function of the running walk.

import type { CheckDefinition } from '../../definition/definition.js';
import type { RouteStep } from '../../plan/route.js';
import { explorationsOf } from '../../plan/sequence-code.js';
import type { Exploration } from '../../suite/resolve/exploration.js';
import type { ValueBuilder } from '../fixtures/value-builder.js';
import { warn } from '../runtime.js';
import type { CompiledStep, SegmentRun } from '../segment-run.js';
import { Explorer } from './explorer.js';
import { givenMovesOf, ordinalIn } from './given-moves.js';
import { type ExploringStep, SequenceRun } from './sequence-run.js';
import { type GivenChoices, WalkChoices } from '../walk-choices.js';

/** The function takes one move each time. The walk calls it again for as long as its choices have a running step. */
export function compileExploring(
  values: ValueBuilder,
  { inSuite, dimension }: RouteStep,
): CompiledStep['run'] {
  const { suite } = values.instances;
  const explorations = explorationsOf(suite);
  const exploration = suite.dimensions[dimension as number].exploration as Exploration;
  const invariants = suite.steps
    .slice(0, inSuite)
    .flatMap((entry): CheckDefinition[] =>
      entry.kind === 'check' && entry.step.kind === 'invariant' ? [entry.step] : [],
    );
  const place = explorations.indexOf(exploration);
  const step: ExploringStep = { exploration, explorer: Explorer.of(exploration), place, invariants, values };

  const givenTo = ({ program }: SegmentRun, options: string[], ordinal: number): GivenChoices => {
    const given = givenMovesOf(explorations, options, ordinal);
    return program.shape.isTrial ? { ...given, kind: 'trial', listsAllowed: true } : given;
  };

  return (walk) => {
    if (walk.choices?.running) return walk.choices.running.advance();
    const options = suite.dimensions.flatMap(({ kind, options }, at) =>
      kind === 'explore' ? options[walk.digits[at]].id : [],
    );
    const ordinal = ordinalIn(options) ?? walk.program.ordinalOf?.(walk.number) ?? 0;
    walk.choices ??= new WalkChoices(
      explorations.map(() => []),
      walk.input.given ?? givenTo(walk, options, ordinal),
    );
    const { runtime } = walk;
    if (runtime.echoes && runtime.isWorker && !walk.choices.given.ids[place])
      warn(
        runtime,
        "This walk's moves were not stored, so the replay chooses new ones.",
        'To store the moves of walks that pass, run with --trace all.',
      );
    walk.choices.counters.push(step.explorer);
    walk.choices.running = new SequenceRun(step, walk, walk.choices, ordinal);
    return walk.choices.running.advance();
  };
}
