import type { Backend } from '../../backends/backend.js';
import { UsageError } from '../../base/errors.js';
import type { Plan } from '../../plan/plan.js';
import type { Summary } from '../../results/summary.js';
import { type RunResults, readResults } from '../../runs/run-results.js';
import { isOver } from '../../runs/turn-work.js';
import { bundleKey, type Upload } from '../../store/bundles.js';
import type { RunStore } from '../../store/run-store.js';
import type { Listener } from '../inputs/listener.js';
import { carryOut } from '../run/carry-out.js';
import { startRun } from '../run/start-run.js';

/** What a finished run showed. */
export interface Round {
  results: RunResults;
  summary: Summary;
}

/** Runs a plan as a child of a stored run: with the parent's code and settings, but with no bail and no deadline. */
export async function runChild(backend: Backend, parent: RunStore, plan: Plan, listener: Listener): Promise<Round> {
  const { bundle, packages, ...inherited } = await parent.record();
  const settings = { ...inherited.settings, bail: undefined, deadlineMs: undefined, gatherStates: false };
  const record = { ...inherited, startedAt: Date.now(), settings, shard: undefined, explains: parent.id };
  // The backend asks for a zip only if it is gone from its store.
  const uploadOf = (hash: string): Upload => ({
    hash,
    async zip() {
      const stored = await parent.store.get(bundleKey(hash));
      if (stored) return stored;
      throw new UsageError(
        `The code of run ${parent.id} is no longer stored.`,
        'Run the suites again, and explain that run.',
      );
    },
  });
  const bundleFor = async () => ({ ...uploadOf(bundle), packages: packages?.map(uploadOf) });
  const { run, turn } = await startRun(backend, { plan, record, bundleFor }, listener);
  await carryOut(backend, run, turn, listener);
  return readFinished(run);
}

export async function readFinished(run: RunStore): Promise<Round> {
  const last = await run.lastTurn();
  const summary = isOver(last) && (await run.summary());
  if (summary) return { results: await readResults(run, last), summary };
  throw new UsageError(
    `Run ${run.id} has not finished.`,
    `Wait for it with \`combwalk attach ${run.id}\`, or end it with \`combwalk stop ${run.id}\`.`,
  );
}
