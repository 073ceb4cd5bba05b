// Shares out the walks of one turn among a pool's workers, as they come to need them.

import { PROTOCOL } from '../../base/versions.js';
import { batch } from '../../engine/batch.js';
import { sharedCapOf, splitCap } from '../../engine/cap-shares.js';
import type { StageContext } from '../../engine/context.js';
import type { Executor } from '../../engine/executor.js';
import { machineSharesOf, sharesStarts } from '../../plan/shared-starts.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import { type Ranges, sizeOf, slice, subtract, union } from '../../search/space/ranges.js';
import type { RunStore } from '../../store/run-store.js';
import type { CapShare } from '../../worker/protocol/protocol.js';
import type { Watcher } from '../backend.js';
import { FileShares } from './file-shares.js';
import type { Slot } from './slot.js';
import { WorkerDemand } from './worker-demand.js';

/** The most walks in a batch, with and without states to hold in memory. */
const MOST_WALKS = 250_000;
const MOST_WITH_STATES = 4000;
/** A batch shorter than this costs more than it saves. */
const SHORTEST_MS = 20;

interface DealtBatch {
  walks: Ranges;
  startedMs: number;
  cut: AbortController;
}

/** A slot, and what its worker is doing in this turn. `out` means that it takes no further part. */
interface Member {
  slot: Slot;
  /** The worker's share of the suite's cap. All its batches draw on this one share. */
  capShare?: CapShare;
  state: 'closed' | 'opening' | 'hungry' | 'busy' | 'out';
  /** The batch of which the worker has not yet started every walk. */
  dealt?: DealtBatch;
}

export class Dealer {
  private readonly members: Member[];
  private readonly files: FileShares;
  private running = 0;
  private readonly demand: WorkerDemand;
  /** The recent rate at which one worker starts walks, in walks per millisecond. */
  private rate = 0;
  private failure?: { error: unknown };
  /** The walks at which a batch has to end, in order: the first walks of the batches so far, and of the machines' shares. */
  private firsts: number[] = [];
  private lookAgain?: NodeJS.Timeout;
  private finish!: () => void;

  constructor(
    private readonly context: StageContext,
    private readonly run: RunStore,
    private readonly index: WalkIndex,
    private readonly turn: number,
    private left: Ranges,
    slots: Slot[],
    private readonly watcher: Watcher,
  ) {
    const cap = sharedCapOf(index, left[0]);
    const shares = cap === undefined ? undefined : splitCap(cap, slots.length);
    this.members = slots
      .slice(0, shares?.length)
      .map((slot, at) => ({ slot, capShare: shares?.[at], state: 'closed' }));
    const suite = index.suiteOf(left[0]);
    if (sharesStarts(suite) && !index.isInOrder(left[0]))
      this.firsts = machineSharesOf(suite, left, this.members.length).map(({ first }) => first);
    this.files = new FileShares(index);
    this.demand = new WorkerDemand(sizeOf(left), index.plan, () => this.deal());
  }

  /** Resolves when no batch runs and none can be started. Whatever is left over, `advance` issues again. */
  async dealAll(): Promise<void> {
    await new Promise<void>((resolve) => {
      this.finish = resolve;
      this.deal();
    });
    this.demand.stop();
    for (const member of this.members) member.state = 'out';
    if (this.failure) throw this.failure.error;
  }

  private deal(): void {
    const { members } = this;
    if (this.failure) this.left = [];
    const unstarted = (): number =>
      members.reduce(
        (sum, { dealt }) => sum + (dealt && !this.index.isUnsplittable(dealt.walks[0]) ? sizeOf(dealt.walks) - 1 : 0),
        sizeOf(this.left),
      );
    for (const member of members) {
      if (member.state === 'closed' && this.mayOpen(member, unstarted())) this.open(member);
      if (member.state === 'hungry') this.giveBatch(member);
    }
    // A worker with nothing to do takes over the walks that another worker has not started.
    const [largest] = members
      .flatMap(({ dealt }) => (dealt && !this.index.isUnsplittable(dealt.walks[0]) ? dealt : []))
      .sort((a, b) => sizeOf(b.walks) - sizeOf(a.walks));
    const isWorthIt = largest && sizeOf(largest.walks) > 1 && Date.now() - largest.startedMs >= SHORTEST_MS;
    if (members.some(({ state }) => state === 'hungry') && largest) {
      if (isWorthIt) largest.cut.abort();
      else if (sizeOf(largest.walks) > 1) this.lookAgainSoon();
    }
    if (this.running === 0 && (this.left.length === 0 || members.every(({ state }) => state !== 'opening')))
      this.finish();
  }

  private lookAgainSoon(): void {
    this.lookAgain ??= setTimeout(() => {
      this.lookAgain = undefined;
      this.deal();
    }, SHORTEST_MS).unref();
  }

  private mayOpen({ slot }: Member, unstarted: number): boolean {
    const opening = this.members.filter(({ state }) => state === 'opening').length;
    const isFirst = this.members.every(({ state }) => state === 'closed' || state === 'out');
    const isReady = this.left.length > 0 && slot.isReadyFor(this.index.workerKeyOf(this.left[0]));
    return (
      unstarted > opening && (isReady || isFirst || this.demand.isDue || this.files.untouched(this.left).length > 0)
    );
  }

  private open(member: Member): void {
    const walk = this.files.nextWalk(member.slot, this.left, true);
    if (walk !== undefined) this.files.assign(member.slot, walk);
    member.state = 'opening';
    // A worker that cannot be opened is still given a batch, whose commit then tells `advance` why.
    void member.slot
      .get()
      .prepare(this.run)
      .catch(() => {})
      .then(() => {
        if (member.state !== 'opening') return;
        member.state = 'hungry';
        this.deal();
      });
  }

  private giveBatch(member: Member): void {
    const first = this.files.nextWalk(member.slot, this.left, this.demand.isDue);
    if (first === undefined) return;
    const fileEnd = this.files.assign(member.slot, first);
    const share = Math.ceil(sizeOf(this.left) / (2 * this.members.length));
    const size = this.index.isUnsplittable(first) ? MOST_WALKS : Math.max(share, Math.ceil(this.rate * SHORTEST_MS));
    const hasStates = this.index.suiteOf(first).plan.serials.length > 0;
    // A batch's range must not span walks that another batch has, since its commit covers the whole range.
    const limit = Math.min(fileEnd, this.firsts.find((start) => start > first) ?? Number.POSITIVE_INFINITY);
    const walks = slice(this.left, first, limit, Math.min(size, hasStates ? MOST_WITH_STATES : MOST_WALKS));
    this.left = subtract(this.left, walks);
    this.firsts = [...this.firsts, first].sort((a, b) => a - b);
    member.state = 'busy';
    member.dealt = { walks, startedMs: Date.now(), cut: new AbortController() };
    this.running++;
    void this.runBatch(member, member.dealt)
      .catch((error) => {
        this.failure ??= { error };
      })
      .finally(() => {
        this.running--;
        this.deal();
      });
  }

  private async runBatch(member: Member, dealt: DealtBatch): Promise<void> {
    const first = dealt.walks[0];
    const end = dealt.walks.at(-1) as number;
    let hasAskedForMore = false;
    const release = (from: number): void => {
      member.dealt = undefined;
      this.left = union([this.left, slice(dealt.walks, from, end)]);
      this.files.advance(member.slot, from - 1);
    };
    const listener = {
      onTaken: (takenEnd: number) => {
        this.rate = sizeOf(slice(dealt.walks, first, takenEnd)) / Math.max(1, Date.now() - dealt.startedMs);
        release(takenEnd);
        this.deal();
      },
      onDone: (walks: number) => this.demand.count(walks),
      onHungry: () => {
        hasAskedForMore = true;
        member.state = 'hungry';
        this.deal();
      },
    };
    const executor: Pick<Executor, 'segments'> = {
      segments: (job, control) => {
        // A listener on `control.cut` would keep the job's states for good: Node never frees a combined signal that has one.
        const cut = AbortSignal.any([control.cut, dealt.cut.signal]);
        const onScore: typeof control.onScore = (score) => {
          control.onScore?.(score);
          this.watcher.onScore(first, score);
        };
        const onWalksGiven = (): void => {
          control.onWalksGiven?.();
          this.demand.noteBatch();
        };
        return member.slot.perform(job, this.run, (worker) =>
          worker.segments({ ...job, capShare: member.capShare }, { ...control, cut, onScore, onWalksGiven }, listener),
        );
      },
    };

    const reply = await batch(
      this.context,
      { protocol: PROTOCOL, run: this.run.id, turn: this.turn, first, end },
      executor,
    );
    if (member.dealt === dealt) {
      // The worker died, or the batch did not begin: the run is stopping, or the worker cannot be opened.
      const hasBegun = reply.first > first;
      release(hasBegun ? reply.first : end);
      member.state = hasBegun ? 'closed' : 'out';
    } else if (!hasAskedForMore && member.state === 'busy') member.state = 'closed';
    if (member.state === 'closed' || member.state === 'out') this.files.free(member.slot);
  }
}
