import type { SuitePlan } from '../../plan/plan.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import type { RunError } from '../../results/details.js';
import { addTallies } from '../../results/ending.js';
import { firstFrom, type Ranges, sizeOf, slice, union } from '../../search/space/ranges.js';
import type { RunSettings, Task, Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { type EntryInTurn, ledgerEntriesOf } from './waiting-states.js';

/** How often work is issued before it is given up. */
export const MAX_ATTEMPTS = 3;

export type Branch = Pick<Task & { kind: 'branches' }, 'first' | 'end' | 'depth' | 'sources' | 'patches'>;

/** The next turn while it is being decided, with the operations that `settle.ts` and `choose-job.ts` both need. */
export class Decision {
  constructor(
    readonly run: RunStore,
    /** The index of the run's walks, or of the round's if the turn belongs to a round. */
    public index: WalkIndex,
    readonly settings: RunSettings,
    readonly turn: Turn,
  ) {}

  /** Adds tasks to the agenda, to be done in the order given and before all that is there. */
  next(...tasks: Task[]): void {
    this.turn.agenda.push(...tasks.toReversed());
  }

  /** Winds the run down, because it cannot go on. */
  giveUp(error: RunError): void {
    this.turn.errors.push(error);
    this.turn.stopping ??= 'error';
  }

  /** Gives up on lost walks without stopping the run, since these walks may be what kills or outlasts a whole function. */
  reportLost(walks: Ranges): void {
    if (walks.length === 0) return;
    const others = sizeOf(walks) > 1 ? ` and ${sizeOf(walks) - 1} more` : '';
    this.turn.errors.push({
      kind: 'infrastructure',
      message: `No result came for ${this.index.idOf(walks[0])}${others} in ${MAX_ATTEMPTS} attempts: what ran them was lost or ran out of time.`,
      remedy: 'Give the workers or functions more memory or time, then finish the run with `combwalk resume`.',
    });
  }

  block(walks: Ranges, reason: string): void {
    if (walks.length === 0) return;
    this.turn.blocked.push({ walks, reason });
    this.turn.pass.tally = addTallies(this.turn.pass.tally, { blocked: sizeOf(walks) });
    this.turn.pass.failing += sizeOf(walks);
  }

  async passWalks(): Promise<Ranges> {
    return (this.turn.passWalks ?? (await this.run.turn(this.turn.pass.startTurn)).passWalks) as Ranges;
  }

  async firstWaiting(branch: Branch): Promise<number | undefined> {
    const first = (await this.entriesOf(branch)).reduce(
      (least, { waiting }) => Math.min(least, firstFrom(waiting, branch.first) ?? least),
      branch.end,
    );
    return first < branch.end ? first : undefined;
  }

  async waitingIn(branch: Branch): Promise<Ranges> {
    return union((await this.entriesOf(branch)).map(({ waiting }) => slice(waiting, branch.first, branch.end)));
  }

  /** Gives up on walks that wait for their serial action number `depth`: next, their fixtures are torn down. */
  async abandon(branch: Branch, walks: Ranges, abandon: 'blocked' | 'missing'): Promise<void> {
    const holders = (await this.entriesOf(branch)).filter(({ holding }) => holding);
    const holding = union(holders.map(({ first, end }) => slice(walks, first, end)));
    if (holding.length > 0) this.next({ ...this.segments(branch, holding), runSingly: false, abandon });
  }

  segments(branch: Branch, walks: Ranges): Task & { kind: 'segments' } {
    return { kind: 'segments', ...branchOf(branch), walks, attempt: 0, runSingly: this.turn.pass.runSingly, ran: [] };
  }

  retriesOf({ retry }: SuitePlan): number {
    return retry ?? this.settings.retry;
  }

  private entriesOf({ sources }: Branch): Promise<EntryInTurn[]> {
    return ledgerEntriesOf(this.run, sources, this.turn);
  }
}

export function branchOf({ first, end, depth, sources, patches }: Branch): Branch {
  return { first, end, depth, sources, patches };
}
