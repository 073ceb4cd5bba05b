import { inOrder } from '../base/in-order.js';
import { isEnvPatch } from '../base/values/carry.js';
import type { SuitePlan } from '../plan/plan.js';
import { choosingDimensionsOf } from '../plan/sequences.js';
import { firstRowOf, sharesStarts } from '../plan/shared-starts.js';
import { scoreOf } from '../results/outcome-table.js';
import { firstFrom, membersOf, type Ranges, slice } from '../search/space/ranges.js';
import { choicesToRepeat } from '../store/read/choices-to-repeat.js';
import type { RunStore } from '../store/run-store.js';
import { concurrencyOf, MAX_BATCH_BYTES } from '../worker/protocol/limits.js';
import { attempt } from './attempt.js';
import { openTurn, type StageContext } from './context.js';
import { roundEndOf } from './decide/turns.js';
import { ledgerEntriesOf } from './decide/waiting-states.js';
import type { Executor } from './executor.js';
import type { BatchMessage, BatchReply } from './messages.js';

/** Few, because the states of one commit can be as large as those of a whole batch. */
const STATE_READS_AT_ONCE = 4;

/** Loads the states of some of a turn's walks, runs their segments, and commits what came of them. */
export async function batch(
  context: StageContext,
  message: BatchMessage,
  executor: Pick<Executor, 'segments'>,
): Promise<BatchReply> {
  const { run, turn } = await openTurn(context, message);
  const { job } = turn;
  const all = job?.kind === 'segments' ? slice(job.walks, message.first, message.end) : [];
  if (job?.kind !== 'segments' || all.length === 0) return { ...message, more: false };

  const [first] = all;
  const { depth, runSingly, abandon } = job;
  let isHandedBack = false;
  const commit = await attempt(
    context,
    { run, turn, first, end: message.end, isTidying: abandon !== undefined },
    async (control) => {
      const index = await run.index();
      const suite = index.suiteOf(first);
      const ofWorker = slice(all, first, index.workerRange(first)[1]);
      const together = sharesStarts(suite) && !index.isInOrder(first) ? firstRowOf(suite, ofWorker) : ofWorker;
      const { walks, states } =
        depth === 0 ? { walks: together, states: undefined } : await loadStates(run, job.sources, together);
      const choices = depth === 0 ? await choicesToRepeat(run, turn, walks) : undefined;
      // Walks that are only torn down need no change to their state, but their teardowns need the branch's variables.
      const patches = abandon ? job.patches.at(-1)?.filter(isEnvPatch) : job.patches[depth - 1];
      const capShare = await context.planner.capShareOf?.(run, turn, first);
      const segments = {
        capShare,
        walks,
        states,
        depth,
        patches,
        runSingly: runSingly || (depth > 0 && !abandon && (await announcesChoices(run, index.suiteOf(first).plan))),
        abandon,
        bail: turn.bail,
        isRetry: turn.pass.retries > 0,
        choices,
        stopAt: roundEndOf(turn),
      };
      const cutAfterMs = index.isUnsplittable(first) ? undefined : await context.planner.cutAfterMs(run, turn, all);
      if (cutAfterMs === undefined) return executor.segments(segments, control);
      const overdue = new AbortController();
      let timer: NodeJS.Timeout | undefined;
      const onWalksGiven = (): void => {
        timer = setTimeout(() => {
          isHandedBack = true;
          overdue.abort();
        }, cutAfterMs);
      };
      return executor
        .segments(segments, { ...control, cut: AbortSignal.any([control.cut, overdue.signal]), onWalksGiven })
        .finally(() => clearTimeout(timer));
    },
  );
  if (commit && turn.bail !== undefined && scoreOf(commit.outcomes).failing >= turn.bail)
    await run.requestStop(turn.leg, 'bail');

  if (!commit || commit.end === first) return { ...message, more: false };
  return { ...message, first: commit.end, more: !isHandedBack && firstFrom(all, commit.end) !== undefined };
}

/**
 * A walk that is lost past a barrier starts over and makes new choices, so a rerun would miss the crash that its choices
 * caused. Such walks therefore run singly from the start, which tells the supervisor each choice, unless that would
 * lower their concurrency.
 */
async function announcesChoices(run: RunStore, suite: SuitePlan): Promise<boolean> {
  return choosingDimensionsOf(suite).length > 0 && concurrencyOf(suite, (await run.record()).settings) === 1;
}

/** The states of as many of the walks, from the first on, as fit in one batch. */
async function loadStates(
  run: RunStore,
  stateTurns: number[],
  walks: Ranges,
): Promise<{ walks: Ranges; states: string[] }> {
  const holders = (await ledgerEntriesOf(run, stateTurns)).filter(
    ({ waiting }) => (firstFrom(waiting, walks[0]) ?? Number.POSITIVE_INFINITY) < (walks.at(-1) as number),
  );
  // Each range of walks has its states in one commit. The ranges of a second attempt lie between those of the first, so
  // commits interleave.
  const ranges = holders.flatMap((entry) => {
    const parts = [];
    for (
      let at = 0, position = 0;
      at < entry.waiting.length;
      position += entry.waiting[at + 1] - entry.waiting[at], at += 2
    ) {
      const wanted = slice(walks, entry.waiting[at], entry.waiting[at + 1]);
      if (wanted.length > 0) parts.push({ entry, wanted, offset: position - entry.waiting[at] });
    }
    return parts;
  });
  ranges.sort((a, b) => a.wanted[0] - b.wanted[0]);

  const reads = new Map<object, Promise<string[]>>();
  const withStates = async ({ entry, wanted, offset }: (typeof ranges)[number]) => {
    const read = reads.get(entry) ?? run.states(entry.turn, entry.first);
    reads.set(entry, read);
    return { wanted, offset, stored: await read };
  };
  const states: string[] = [];
  let bytes = 0;
  for await (const { wanted, offset, stored } of inOrder(ranges, withStates, STATE_READS_AT_ONCE)) {
    for (const walk of membersOf(wanted)) {
      if (bytes > MAX_BATCH_BYTES) return { walks: slice(walks, 0, walk), states };
      bytes += stored[walk + offset].length;
      states.push(stored[walk + offset]);
    }
  }
  return { walks, states };
}
