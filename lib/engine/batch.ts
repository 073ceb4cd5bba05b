import { MAX_BATCH_BYTES } from '../protocol/limits.js';
import { failsTheRun } from '../results/ending.js';
import { forEachPacked } from '../results/outcome-table.js';
import { firstFrom, membersOf, type Ranges, slice } from '../space/ranges.js';
import type { Commit } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import { attempt } from './attempt.js';
import type { StageContext } from './context.js';
import { sourcesOf } from './decide/waiting-states.js';
import type { Executor } from './executor.js';
import type { BatchMessage, BatchReply } from './messages.js';

/** Loads the states of some of a turn's walks, runs their segments, and commits what came of them. */
export async function batch(
  context: StageContext,
  message: BatchMessage,
  executor: Pick<Executor, 'segments'>,
): Promise<BatchReply> {
  const run = context.runs(message.run);
  const turn = await run.turn(message.turn);
  const { job } = turn;
  const all = job?.kind === 'segments' ? slice(job.walks, message.first, message.end) : [];
  if (job?.kind !== 'segments' || all.length === 0) return { ...message, more: false };

  const [first] = all;
  const { depth, careful, abandon } = job;
  let isHandedBack = false;
  const commit = await attempt(
    context,
    { run, turn, first, end: message.end, isTidying: abandon !== undefined },
    async (control) => {
      const { walks, states } =
        depth === 0 ? { walks: all, states: undefined } : await loadStates(run, job.sources, all);
      const patches = abandon ? undefined : job.patches[depth - 1];
      const segments = { walks, states, depth, patches, runSingly: careful, abandon, bail: turn.bail };
      const cutAfterMs = await context.planner.cutAfterMs(run, turn, all);
      if (cutAfterMs === undefined) return executor.segments(segments, control);
      const cut = new AbortController();
      if (control.cut.aborted) cut.abort();
      control.cut.addEventListener('abort', () => cut.abort());
      const timer = setTimeout(() => {
        isHandedBack = true;
        cut.abort();
      }, cutAfterMs);
      return executor.segments(segments, { ...control, cut: cut.signal }).finally(() => clearTimeout(timer));
    },
  );
  if (commit && turn.bail !== undefined && failuresIn(commit) >= turn.bail) await run.requestStop(turn.leg, 'bail');

  if (!commit || commit.end === first) return { ...message, more: false };
  return { ...message, first: commit.end, more: !isHandedBack && firstFrom(all, commit.end) !== undefined };
}

function failuresIn({ outcomes }: Commit): number {
  let failures = 0;
  forEachPacked(outcomes, (first, end, ending) => {
    if (failsTheRun(ending)) failures += end - first;
  });
  return failures;
}

/** The states of as many of the walks, from the first on, as fit in one batch. */
async function loadStates(
  run: RunStore,
  sources: number[],
  walks: Ranges,
): Promise<{ walks: Ranges; states: string[] }> {
  const holders = (await sourcesOf(run, sources)).filter(
    ({ waiting }) => (firstFrom(waiting, walks[0]) ?? Number.POSITIVE_INFINITY) < (walks.at(-1) as number),
  );
  // Each run of walks comes from one commit, but the runs of a second attempt lie between those of the first.
  const runs = holders.flatMap((source) => {
    const parts = [];
    for (
      let at = 0, place = 0;
      at < source.waiting.length;
      place += source.waiting[at + 1] - source.waiting[at], at += 2
    ) {
      const wanted = slice(walks, source.waiting[at], source.waiting[at + 1]);
      if (wanted.length > 0) parts.push({ source, wanted, offset: place - source.waiting[at] });
    }
    return parts;
  });

  const states: string[] = [];
  const loaded = new Map<object, string[]>();
  let bytes = 0;
  for (const { source, wanted, offset } of runs.sort((a, b) => a.wanted[0] - b.wanted[0])) {
    const stored = loaded.get(source) ?? (await run.states(source.turn, source.first));
    loaded.set(source, stored);
    for (const walk of membersOf(wanted)) {
      if (bytes > MAX_BATCH_BYTES) return { walks: slice(walks, 0, walk), states };
      bytes += stored[walk + offset].length;
      states.push(stored[walk + offset]);
    }
  }
  return { walks, states };
}
