import type { Watcher } from '../../backends/backend.js';
import { earlyBail } from '../../backends/early-bail.js';
import { recordsValues } from '../../plan/generated-steps.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import { addTallies } from '../../results/ending.js';
import type { RunEvent } from '../../results/events.js';
import { failureKey } from '../../results/groups.js';
import type { Score } from '../../results/outcome-table.js';
import { sizeOf } from '../../search/space/ranges.js';
import { withTaken } from '../../store/read/sequences-of.js';
import { workOf } from '../../store/read/turn-work.js';
import type { Slow, Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';

const PROGRESS_EVERY_MS = 100;

/** Turns what a backend tells into events for reporters. */
export function watcherFor(run: RunStore, index: WalkIndex, emit: (event: RunEvent) => void): Watcher {
  let turn: Turn | undefined;
  let planned = sizeOf(index.plan.walks);
  let emittedAtMs = 0;
  const bailIfDue = earlyBail(run);
  const epochs = new Set<string>();
  const hasSerialActions = index.plan.suites.some(({ serials }) => serials.length > 0);
  const live = new Map<number, Score>();
  const slow = new Map<number, Slow>();
  const failuresEmitted = new Set<string>();

  const emitProgress = (current: Turn): void => {
    const { pass } = current.confirming ?? current;
    const inTurn = [...live.values()].reduce((sum, { tally }) => addTallies(sum, tally), {});
    emittedAtMs = Date.now();
    emit({
      type: 'progress',
      pass: pass.number + 1,
      epoch: Math.max(1, epochs.size),
      hasSerialActions,
      planned,
      tally: addTallies(pass.tally, inTurn),
      doing: workOf(current, index).doing + describeSlow([...slow.values()], index),
      stopping: current.confirming ? undefined : current.stopping,
      endsAt: current.budget?.endsAt,
    });
  };

  return {
    onTurn: (next) => {
      // The portions of a time budget count their walks together.
      const before = next.budget ? Object.values(next.pass.tally).reduce((sum, count) => sum + count, 0) : 0;
      if (next.passWalks && !next.confirming) planned = before + sizeOf(next.passWalks);
      const key = workOf(next, index).epoch?.key;
      if (key) epochs.add(key);
      turn = next;
      live.clear();
      slow.clear();
      emitProgress(next);
    },
    onScore: (first, score) => {
      if (!turn || turn.round !== undefined) return;
      live.set(first, score);
      bailIfDue(turn, live.values());
      if (Date.now() - emittedAtMs >= PROGRESS_EVERY_MS) emitProgress(turn);
    },
    onSlow: (first, walks) => {
      if (turn?.round !== undefined) return;
      if (walks) slow.set(first, walks);
      if ((walks || slow.delete(first)) && turn) emitProgress(turn);
    },
    onFailure: (ending, { walk, error, choices }) => {
      const { plan } = index.suiteOf(walk);
      // Each message may quote another generated value. Only the whole run can say which of them are one failure.
      const key = failureKey(plan.name, recordsValues(plan) ? { ...ending, gist: undefined } : ending);
      if (!error || failuresEmitted.has(key)) return;
      failuresEmitted.add(key);
      emit({
        type: 'failure',
        id: withTaken(index, choices ? [[walk, choices.taken]] : []).idOf(walk),
        step: ending.step ?? '',
        error,
      });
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
