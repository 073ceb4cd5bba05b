import type { Explored } from '../../../results/sequences.js';
import { Guide } from '../../../search/sequences/guide.js';
import { StateTally } from '../../../search/sequences/state-count.js';
import type { Exploration } from '../../../suite/resolve/exploration.js';
import type { StepCounter } from '../walk-choices.js';

/** What one process knows of one exploring step: its guide, and what its walks have done since the last report. */
export class Explorer implements StepCounter {
  readonly guide: Guide;
  walks = 0;
  readonly moves: number[];
  /** Under `every`: the latest prefix of moves that was not allowed. The next walks often start with it too. */
  forbidden?: string;
  readonly states = new StateTally();

  private constructor(private readonly exploration: Exploration) {
    this.guide = new Guide(exploration.actions.length);
    this.moves = exploration.actions.map(() => 0);
  }

  static of(exploration: Exploration): Explorer {
    const explorer = explorers.get(exploration) ?? new Explorer(exploration);
    explorers.set(exploration, explorer);
    return explorer;
  }

  takeReport(suite: string): Explored[] {
    const { walks, moves, exploration } = this;
    if (walks === 0 && moves.every((count) => count === 0)) return [];
    const states = this.states.take();
    const actions = exploration.actions.map(({ definition }, at): [string, number] => [definition.name, moves[at]]);
    this.walks = 0;
    moves.fill(0);
    const { step, settings, examples } = exploration;
    return [{ suite, step: step.name, walks, actions, states, every: settings.every, examples: examples.length }];
  }
}

const explorers = new WeakMap<Exploration, Explorer>();
