import type { Watcher } from '../../backends/backend.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import { addTallies, type Tally } from '../../results/ending.js';
import type { RunEvent } from '../../results/events.js';
import { sizeOf } from '../../space/ranges.js';
import type { Slow, Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';

const PROGRESS_EVERY_MS = 100;

/** Turns what a backend tells into events for reporters, and stops a run whose batches have together reached `--bail`. */
export function watcherFor(run: RunStore, index: WalkIndex, emit: (event: RunEvent) => void): Watcher {
  let turn: Turn | undefined;
  let planned = sizeOf(index.plan.walks);
  let epoch = 1;
  let toldAtMs = 0;
  let isBailing = false;
  const live = new Map<number, Tally>();
  const slow = new Map<number, Slow>();
  const failuresTold = new Set<string>();

  const tell = (current: Turn): void => {
    const inTurn = [...live.values()].reduce((sum, tally) => addTallies(sum, tally), {});
    toldAtMs = Date.now();
    emit({
      type: 'progress',
      pass: current.pass.number + 1,
      epoch,
      planned,
      tally: addTallies(current.pass.tally, inTurn),
      doing: describeTurn(current, index) + describeSlow([...slow.values()], index),
      stopping: current.stopping,
    });
  };

  return {
    onTurn: (next) => {
      const { job, passWalks } = next;
      if (passWalks) planned = sizeOf(passWalks);
      if (
        turn?.job &&
        (job?.kind === 'serial' || (job?.kind === 'segments' && job.depth === 0)) &&
        job.attempt === 0 &&
        turn.job.kind !== 'setup'
      )
        epoch++;
      turn = next;
      live.clear();
      slow.clear();
      tell(next);
    },
    onTally: (first, tally) => {
      if (!turn) return;
      live.set(first, tally);
      if (
        turn.bail !== undefined &&
        !isBailing &&
        [...live.values()].reduce((sum, { failed = 0 }) => sum + failed, 0) >= turn.bail
      ) {
        isBailing = true;
        // `advance` comes to the same decision by itself, only later.
        run.requestStop(turn.leg, 'bail').catch(() => {});
      }
      if (Date.now() - toldAtMs >= PROGRESS_EVERY_MS) tell(turn);
    },
    onSlow: (first, walks) => {
      if (walks) slow.set(first, walks);
      if ((walks || slow.delete(first)) && turn) tell(turn);
    },
    onFailure: ({ step = '', where, errorClass }, { walk, error }) => {
      const key = JSON.stringify([index.placeOfSuite(walk), step, where, errorClass]);
      if (!error || failuresTold.has(key)) return;
      failuresTold.add(key);
      emit({ type: 'failure', id: index.idOf(walk), step, error });
    },
    onNotice: (text) => emit({ type: 'notice', text }),
  };
}

function describeSlow(batches: Slow[], index: WalkIndex): string {
  if (batches.length === 0) return '';
  const others = batches.reduce((sum, { count }) => sum + count, -1);
  const first = batches.reduce((least, { walk }) => Math.min(least, walk), Number.POSITIVE_INFINITY);
  return `, waiting for ${index.idOf(first)}${others > 0 ? ` and ${others} more` : ''}`;
}

export function describeTurn({ job }: Turn, index: WalkIndex): string {
  if (!job || !('depth' in job)) return job?.kind === 'setup' ? "setting up the run's fixtures" : 'finishing';
  const suite = index.suiteOf(job.first);
  const picks = suite
    .pathOf(job.first)
    .slice(0, job.depth)
    .map((place) => `${suite.plan.serials[place].name}=${suite.plan.serials[place].id}`);
  if (job.kind === 'serial' || job.kind === 'undo')
    return `${suite.plan.name}: ${job.kind === 'undo' ? 'undoing' : 'running'} ${picks.at(-1)}`;
  if (job.kind === 'segments' && job.abandon) return `${suite.plan.name}: tearing down`;
  return job.end > suite.end ? 'walking' : `${suite.plan.name}${picks.length > 0 ? ` under ${picks.join(', ')}` : ''}`;
}
