import type { Backend, Watcher } from '../../backends/backend.js';
import { usesSeed } from '../../plan/sequences.js';
import type { Project } from '../../project/project.js';
import { NOT_MERGED } from '../../results/code-coverage.js';
import { sizeOf } from '../../search/space/ranges.js';
import { resultOf, type StoredResult } from '../../store/read/run-result.js';
import type { Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import type { Listener } from '../inputs/listener.js';
import { watcherFor } from './events.js';
import { takeLock } from './lock.js';
import { missingRemotely } from './missing-remotely.js';

/**
 * Passes each turn's notices about suite locks on to the watcher. A long wait is stored in many turns, but its notice
 * is given once.
 */
function withNotices(watcher: Watcher): Watcher {
  let told: string[] = [];
  return {
    ...watcher,
    onTurn(turn) {
      const { notices = [] } = turn;
      for (const text of notices) if (!told.includes(text)) watcher.onNotice(text);
      told = notices;
      watcher.onTurn(turn);
    },
  };
}

/** Waits for a run that is going on, or gives the result of a run that is over. */
export function attach(backend: Backend, run: RunStore, project: Project, listener: Listener): Promise<StoredResult> {
  return carryOut(backend, run, undefined, project, listener);
}

/** Follows a stored run to its end. If a turn is given as `from`, the backend is first started at that turn. */
export async function carryOut(
  backend: Backend,
  run: RunStore,
  from: Turn | undefined,
  project: Project,
  { onEvent, signal }: Listener,
): Promise<StoredResult> {
  const [record, index, { leg, budget }] = await Promise.all([run.record(), run.index(), from ?? run.lastTurn()]);
  const { on, suites, settings } = record;
  if (from) await takeLock(backend, settings.lock, { run: run.id, turn: from.number }, { onEvent, signal });
  const watcher = withNotices(watcherFor(run, index, onEvent));
  onEvent({
    type: 'start',
    runId: run.id,
    on,
    suites,
    planned: sizeOf((!budget && from?.passWalks) || index.plan.walks),
    timeBudgetMs: budget?.ms,
    workers: settings.workers,
    seed: usesSeed(index.plan) ? settings.seed : undefined,
  });

  const stop = (): Promise<void> =>
    run
      .requestStop(leg, 'interrupted')
      .catch((error) => watcher.onNotice(`The run could not be asked to stop: ${error.message}`));
  signal?.addEventListener('abort', stop);
  try {
    if (signal?.aborted) await stop();
    if (from) {
      watcher.onTurn(from);
      await backend.start(run, from, watcher);
    }
    await backend.follow(run, watcher);
  } finally {
    signal?.removeEventListener('abort', stop);
  }
  let summary = await run.finalSummary();
  if (summary.errors.some(({ message }) => message === NOT_MERGED.message)) {
    const { withMergedCoverage } = await import('../stored/merge-coverage.js');
    summary = await withMergedCoverage(run, summary, project.root, { onEvent });
  }
  await backend.conclude?.(summary, watcher);
  const missing = on !== 'local' && missingRemotely(summary);
  if (missing) watcher.onNotice(missing);
  onEvent({ type: 'end', summary });
  return resultOf(summary, run);
}
