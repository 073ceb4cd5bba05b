import { sequenceAt } from '../../explore/every.js';
import { type Exploration, sequenceCountsOf } from '../../suite/resolve/exploration.js';
import { isOpen, movesOf } from '../../values/moves.js';
import type { GivenChoices } from '../walk-choices.js';

/** The moves that follow from a walk's options and from its place, `ordinal`, among the walks with those options. */
export function givenMovesOf(explorations: Exploration[], options: string[], ordinal: number): GivenChoices {
  const counts = sequenceCountsOf(explorations);
  const place = ordinal % (counts.examples + counts.count);
  let rest = (place - counts.examples) % counts.every;
  let kind: GivenChoices['kind'] = 'written';
  const moves = explorations.map(() => undefined as readonly string[] | undefined);
  // The last step changes fastest, so that adjacent walks start alike.
  for (let step = explorations.length - 1; step >= 0; step--) {
    const exploration = explorations[step];
    const { every } = exploration.settings;
    if (!isOpen(options[step])) moves[step] = movesOf(options[step]);
    else if (place < counts.examples) moves[step] = exploration.examples[place] ?? [];
    else if (every !== undefined) {
      const all = exploration.moves;
      moves[step] = sequenceAt(rest % exploration.count, all.length, every).map((at) => all[at]);
      rest = Math.floor(rest / exploration.count);
      kind = 'every';
    }
  }
  return { kind, ids: moves };
}

/** The ordinal that an option such as `?17` states. It takes the place of the walk's own. */
export function ordinalIn(options: string[]): number | undefined {
  const numbered = options.find((option) => /^\?[1-9]/.test(option));
  return numbered === undefined ? undefined : Number(numbered.slice(1)) - 1;
}
