import { isOpen, movesOf } from '../../../base/values/moves.js';
import { choosingDimensionsOf } from '../../../plan/sequences.js';
import { sequenceAt } from '../../../search/sequences/every.js';
import { chooserOf } from '../../../suite/resolve/chooser.js';
import { sequenceCountsOf } from '../../../suite/resolve/exploration.js';
import type { Dimension, ResolvedSuite } from '../../../suite/resolve/resolve.js';
import { warn } from '../runtime.js';
import type { SegmentRun } from '../segment-run.js';
import { type GivenChoices, WalkChoices } from '../walk-choices.js';

/**
 * Returns the function that a step which records choices calls as a walk arrives. The walk's first such step makes its
 * `WalkChoices`, with what all these steps are given. `ordinal` is the walk's position among those with the same digits.
 */
export function choicesBeginner(suite: ResolvedSuite): (walk: SegmentRun) => { choices: WalkChoices; ordinal: number } {
  const dimensions = choosingDimensionsOf(suite);
  const steps = dimensions.map((at) => suite.dimensions[at]);
  const counts = sequenceCountsOf(steps.flatMap((step) => chooserOf(step) ?? []));
  // The number after the `?` of a generated step is that of its value, and no ordinal.
  const isGenerated = dimensions.map((at) => suite.dimensions[at].maker !== undefined);
  const walks = Math.max(1, counts.examples + counts.count);
  const ofExamples = walks * Math.max(0, ...steps.map(({ maker }) => maker?.examples.length ?? 0));
  // Moves start over for each of the value examples, so each meets the default schedule and the step's own examples.
  const restarted = (ordinal: number): number => (ordinal < ofExamples ? ordinal % walks : ordinal - ofExamples);
  const givenTo = ({ program }: SegmentRun, options: string[], ordinal: number): GivenChoices => {
    const given = givenBy(steps, counts, options, ordinal);
    return program.shape.isTrial ? { ...given, kind: 'trial', listsAllowed: true } : given;
  };
  return (walk) => {
    const options = dimensions.map((at) => suite.dimensions[at].options[walk.digits[at]].id);
    const ordinal = restarted(ordinalIn(options, isGenerated) ?? walk.program.ordinalOf?.(walk.number) ?? 0);
    walk.choices ??= new WalkChoices(
      dimensions.map(() => []),
      walk.input.given ?? givenTo(walk, options, ordinal),
    );
    return { choices: walk.choices, ordinal };
  };
}

/** In a replay, says if the step at this position has to choose its moves again. */
export function warnOfNewMoves({ runtime, choices }: SegmentRun, position: number): void {
  if (runtime.echoes && runtime.isWorker && !choices?.given.ids[position])
    warn(
      runtime,
      "This walk's moves were not stored, so the replay chooses new ones.",
      'To store the moves of walks that pass, run with --trace all.',
    );
}

/** The choices that a walk's options spell out, or that an exploring step's `examples` or `every` give to this ordinal. */
function givenBy(
  steps: Dimension[],
  counts: ReturnType<typeof sequenceCountsOf>,
  options: string[],
  ordinal: number,
): GivenChoices {
  const position = ordinal % (counts.examples + counts.count);
  let rest = (position - counts.examples) % counts.every;
  let kind: GivenChoices['kind'] = 'written';
  const ids: GivenChoices['ids'] = options.map(() => undefined);
  // The last step changes fastest, so that adjacent walks start alike.
  for (let step = options.length - 1; step >= 0; step--) {
    const { exploration } = steps[step];
    if (!isOpen(options[step])) ids[step] = movesOf(options[step]);
    else if (position < counts.examples) ids[step] = chooserOf(steps[step])?.examples[position] ?? [];
    else if (exploration?.settings.every !== undefined) {
      const all = exploration.moves;
      ids[step] = sequenceAt(rest % exploration.count, all.length, exploration.settings.every).map((at) => all[at]);
      rest = Math.floor(rest / exploration.count);
      kind = 'every';
    }
  }
  return { kind, ids };
}

/** The ordinal that an option such as `?17` states. It replaces the walk's own ordinal. */
function ordinalIn(options: string[], isGenerated: boolean[]): number | undefined {
  const numbered = options.find((option, step) => !isGenerated[step] && /^\?[1-9]/.test(option));
  return numbered === undefined ? undefined : Number(numbered.slice(1)) - 1;
}
