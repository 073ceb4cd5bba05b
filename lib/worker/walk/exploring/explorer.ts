import type { Explored } from '../../../results/sequences.js';
import { Guide } from '../../../search/sequences/guide.js';
import { smallestHashes, thresholdOf } from '../../../search/sequences/state-count.js';
import type { Exploration } from '../../../suite/resolve/exploration.js';
import type { StepCounter } from '../walk-choices.js';

/** What one process knows of one exploring step: its guide, and what its walks have done since the last report. */
export class Explorer implements StepCounter {
  readonly guide: Guide;
  walks = 0;
  readonly moves: number[];
  /** Under `every`: the latest prefix of moves that was not allowed. The next walks often start with it too. */
  forbidden?: string;
  private smallest: number[] = [];
  private threshold = thresholdOf([]);
  private readonly unreported = new Set<number>();

  private constructor(private readonly exploration: Exploration) {
    this.guide = new Guide(exploration.actions.length);
    this.moves = exploration.actions.map(() => 0);
  }

  static of(exploration: Exploration): Explorer {
    const explorer = explorers.get(exploration) ?? new Explorer(exploration);
    explorers.set(exploration, explorer);
    return explorer;
  }

  countState(hash: number): void {
    if (hash >= this.threshold || this.unreported.add(hash).size < MAX_UNREPORTED) return;
    const kept = smallestHashes([...this.unreported]);
    this.threshold = Math.min(this.threshold, thresholdOf(kept));
    this.unreported.clear();
    for (const each of kept) this.unreported.add(each);
  }

  takeReport(suite: string): Explored[] {
    const { walks, moves, exploration } = this;
    if (walks === 0 && moves.every((count) => count === 0)) return [];
    const states = smallestHashes([...this.unreported]);
    const actions = exploration.actions.map(({ definition }, at): [string, number] => [definition.name, moves[at]]);
    this.smallest = smallestHashes(this.smallest, states);
    this.threshold = thresholdOf(this.smallest);
    this.unreported.clear();
    this.walks = 0;
    moves.fill(0);
    const { step, settings, examples } = exploration;
    return [{ suite, step: step.name, walks, actions, states, every: settings.every, examples: examples.length }];
  }
}

const MAX_UNREPORTED = 4096;
const explorers = new WeakMap<Exploration, Explorer>();
