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
import { leaveTrail } from './trail.js';
import { type GivenMoves, SEQUENCES_KEY, WalkSequences } from './walk-sequences.js';

/** The function takes one move each time. The walk calls it again for as long as its sequences have a running step. */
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

  const givenTo = ({ program }: SegmentRun, options: string[], ordinal: number): GivenMoves => {
    const given = givenMovesOf(explorations, options, ordinal);
    return program.shape.isTrial ? { ...given, kind: 'trial', listsAllowed: true } : given;
  };

  return (walk) => {
    if (walk.sequences?.running) return walk.sequences.running.takeMove();
    const options = suite.dimensions.flatMap(({ kind, options }, at) =>
      kind === 'explore' ? options[walk.digits[at]].id : [],
    );
    const ordinal = ordinalIn(options) ?? walk.program.ordinalOf?.(walk.number) ?? 0;
    walk.sequences ??= new WalkSequences(
      explorations.map(() => []),
      walk.input.given ?? givenTo(walk, options, ordinal),
    );
    const { runtime } = walk;
    if (runtime.echoes && runtime.isWorker && !walk.sequences.given.moves[place])
      warn(
        runtime,
        "This walk's moves were not stored, so the replay chooses new ones.",
        'To store the moves of walks that pass, run with --trace all.',
      );
    walk.sequences.explorers.push(step.explorer);
    walk.sequences.running = new SequenceRun(step, walk, walk.sequences, ordinal);
    return walk.sequences.running.takeMove();
  };
}

/** After a barrier, takes the walk's sequences back out of what it carried. */
export function restoreSequences(walk: SegmentRun): void {
  const { fixtures } = walk;
  const carried = fixtures?.find(SEQUENCES_KEY);
  if (!fixtures || !carried) return;
  const [taken, given] = carried.value as [string[][], GivenMoves];
  walk.sequences = new WalkSequences(taken, given);
  leaveTrail(walk.number, taken, taken.length - 1);
  fixtures.held.splice(fixtures.held.indexOf(carried), 1);
}
