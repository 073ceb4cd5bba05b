import type { Backend } from '../../backends/backend.js';
import { UsageError } from '../../base/errors.js';
import { hasUnknownFilters, withoutFilters } from '../../plan/permitted.js';
import type { Plan } from '../../plan/plan.js';
import { refuseChangedFiles } from '../../project/files-on-disk.js';
import type { Project } from '../../project/project.js';
import type { Summary } from '../../results/summary.js';
import { slice, union } from '../../search/space/ranges.js';
import { bundleKey, type Upload } from '../../store/bundles.js';
import { resultOf, type StoredResult } from '../../store/read/run-result.js';
import { isOver } from '../../store/read/turn-work.js';
import type { RunRecord } from '../../store/records.js';
import { RunStore } from '../../store/run-store.js';
import { type Listener, notify } from '../inputs/listener.js';
import type { Place } from '../inputs/place.js';
import { carryOut } from '../run/carry-out.js';
import { type NewRun, startRun } from '../run/start-run.js';
import { withRun } from '../stored/find-run.js';
import { withFindings } from './explain-findings.js';

/** Unless it is given a budget, `explain` may run as many walks as one worker would in this time, within these bounds. */
const DEFAULT_BUDGET = { ms: 60_000, least: 500, most: 100_000 };

export interface ExplainSettings {
  /** The most walks to run. */
  budget?: number;
  /** Also runs walks that the run's filters left out. */
  ignoreFilters?: boolean;
}

/** Runs more walks to confirm or correct a run's causes, and stores the summary with what they have shown. */
export function explainRun(
  place: Place,
  id: string | undefined,
  settings: ExplainSettings,
  listener: Listener,
): Promise<StoredResult> {
  return withRun(place, id, listener, async (backend, run) => {
    const last = await run.lastTurn();
    const summary = isOver(last) && (await run.summary());
    if (!summary)
      throw new UsageError(
        `Run ${run.id} has not finished.`,
        `Wait for it with \`combwalk attach ${run.id}\`, or end it with \`combwalk stop ${run.id}\`.`,
      );
    if (summary.failures.length === 0) {
      notify(listener, `Run ${run.id} has nothing to explain: no walk failed.`);
      return resultOf(summary, run);
    }
    const { plan: own } = await run.index();
    const plan = planOfExplain(settings.ignoreFilters ? withoutFilters(own) : own, summary);
    if (plan.suites.some((suite) => suite.isExplained && suite.testSteps))
      refuseChangedFiles(place.project, await run.record());
    if (plan.suites.some((suite) => suite.isExplained && hasUnknownFilters(suite)))
      notify(
        listener,
        `Run ${run.id} does not record its filters, so only its own walks run. Add --ignore-filters to allow others.`,
      );
    const rounds = await runRounds(backend, await newRunOf(run, plan, summary, settings), place.project, listener);
    if (!rounds) return resultOf(summary, run);

    const explained = await withFindings(rounds);
    await run.putSummary(explained, last.leg);
    const pulled = new RunStore(place.localStore, run.id);
    if (place.isCloud && (await pulled.exists())) await pulled.putSummary(explained, last.leg);
    return resultOf(explained, run);
  });
}

/**
 * The run's plan, narrowed to the suites whose `run` fixtures the rounds need: the failing suites, and others of the
 * same file, whose walks may have spoiled a failed one.
 */
function planOfExplain(plan: Plan, { failures }: Summary): Plan {
  const failing = new Set(failures.map(({ suite }) => suite));
  const files = new Set(failures.flatMap(({ alone, detail }) => (alone?.sameFailure ? [] : detail.file)));
  const needed = plan.suites.filter(({ name, file }) => failing.has(name) || files.has(file));
  return {
    ...plan,
    suites: plan.suites.map((suite) => (failing.has(suite.name) ? { ...suite, isExplained: true } : suite)),
    walks: union(needed.map(({ first, count }) => slice(plan.walks, first, first + count))),
    warnings: [],
    gone: undefined,
  };
}

/** A run with the code and the settings of the explained one, but with no bail and no deadline. */
async function newRunOf(run: RunStore, plan: Plan, summary: Summary, { budget }: ExplainSettings): Promise<NewRun> {
  const { bundle, packages, ...inherited } = await run.record();
  const settings = { ...inherited.settings, bail: undefined, deadlineMs: undefined, gatherStates: false };
  const record = { ...inherited, startedAt: Date.now(), settings, shard: undefined, explains: run.id };
  // The backend asks for a zip only if it is gone from its store.
  const uploadOf = (hash: string): Upload => ({
    hash,
    async zip() {
      const stored = await run.store.get(bundleKey(hash));
      if (stored) return stored;
      throw new UsageError(
        `The code of run ${run.id} is no longer stored.`,
        'Run the suites again, and explain that run.',
      );
    },
  });
  return {
    plan,
    record: { ...record, explainBudget: budgetOf(budget, summary, settings.workers) },
    bundleFor: async () => ({ ...uploadOf(bundle), packages: packages?.map(uploadOf) }),
  };
}

function budgetOf(
  given: number | undefined,
  { elapsedMs, segments }: Summary,
  workers: number,
): RunRecord['explainBudget'] {
  const { ms, least, most } = DEFAULT_BUDGET;
  const walkMs = (elapsedMs * Math.min(workers, segments)) / segments;
  const walks = given ?? Math.max(least, Math.min(most, Math.floor(ms / walkMs) || 0));
  // Shrinking does not get the larger budget of quick walks, because each of its rounds runs the serial actions again.
  return { walks, shrinking: Math.floor(0.8 * (given ?? least)) };
}

/** Gives the run that holds the rounds, unless `explain` was interrupted before that run began. */
async function runRounds(
  backend: Backend,
  newRun: NewRun,
  project: Project,
  listener: Listener,
): Promise<RunStore | undefined> {
  // The rounds have no counts or verdict to announce.
  const quiet: Listener = { ...listener, onEvent: (event) => event.type === 'notice' && listener.onEvent(event) };
  const started = await startRun(backend, newRun, quiet).catch((error) => {
    if (!listener.signal?.aborted || error !== listener.signal.reason) throw error;
  });
  if (!started) return undefined;
  notify(
    listener,
    `Looking into the failures of run ${newRun.record.explains}, with up to ${newRun.record.explainBudget?.walks} walks.`,
  );
  await carryOut(backend, started.run, started.turn, project, quiet);
  return started.run;
}
