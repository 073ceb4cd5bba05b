import type { Backend } from '../../backends/backend.js';
import { UsageError } from '../../base/errors.js';
import { firstTurn, isOver } from '../../engine/decide/turns.js';
import type { Plan, SuitePlan } from '../../plan/plan.js';
import { layOut, numbered } from '../../plan/planner.js';
import { isExhaustive } from '../../results/causes/evidence.js';
import { Investigation } from '../../results/causes/investigation.js';
import type { Row } from '../../results/causes/walk-maker.js';
import type { Summary } from '../../results/summary.js';
import { evidenceOf } from '../../runs/evidence-of.js';
import { type RunResult, resultOf } from '../../runs/run-result.js';
import { type RunResults, readResults } from '../../runs/run-results.js';
import { sizeOf } from '../../space/ranges.js';
import { setOfRows } from '../../space/walk-set.js';
import { bundleKey } from '../../store/bundles.js';
import { RunStore } from '../../store/run-store.js';
import { isCloud, localStore } from '../backends.js';
import { carryOut, type FollowOptions } from '../run/carry-out.js';
import { watcherFor } from '../run/events.js';
import { newRunId } from '../stored/find-run.js';
import { type StoredRunOptions, withRun } from '../stored/stop-resume.js';
import { type Round, withFindings } from './explain-findings.js';

const DEFAULT_BUDGET = 500;

/** Which run `explain` looks into, and how many walks it may spend. */
export interface ExplainOptions extends StoredRunOptions {
  /** The run to look into. By default, the newest. */
  run?: string;
  /** The most walks to run, 500 by default. Another call goes on from where this one stopped. */
  budget?: number;
}

/**
 * Runs a few more walks, on the code and the backend of a run that left some out, to confirm or correct its suspects. It
 * stores the run's summary with the new causes, and resolves to that. No count and no verdict changes.
 *
 * @example const { failures, explanation } = await explain({ run: result.runId });
 */
export async function explain(options: ExplainOptions = {}): Promise<RunResult> {
  const { budget = DEFAULT_BUDGET, onEvent = () => {} } = options;
  if (!Number.isSafeInteger(budget) || budget < 1)
    throw new UsageError(`A budget of ${budget} walks cannot be spent.`, 'Give a whole number, 1 or more.');
  return withRun(options.run, options, async (backend, run, project) => {
    const { results, summary } = await finishedRun(run);
    const failing = new Set(summary.failures.map(({ suite }) => suite));
    const investigations = evidenceOf(results)
      .filter((evidence) => failing.has(evidence.suite.plan.name) && !isExhaustive(evidence))
      .map((evidence) => new Investigation(evidence));
    if (investigations.length === 0) {
      const why =
        failing.size === 0 ? 'no walk failed' : 'its failing suites ran every walk, so their causes are certain';
      onEvent({ type: 'notice', text: `Run ${run.id} has nothing to explain: ${why}.` });
      return resultOf(summary, run);
    }

    const rounds: Round[] = [];
    const learnFrom = async (child: RunStore): Promise<Round> => {
      const round = await finishedRun(child);
      for (const evidence of evidenceOf(round.results))
        investigations.find(({ plan }) => plan.name === evidence.suite.plan.name)?.evidence.push(evidence);
      rounds.push(round);
      return round;
    };
    for (const id of summary.explanation?.runs ?? []) {
      const child = new RunStore(run.store, id);
      if (await child.exists()) await learnFrom(child);
    }

    const earlier = rounds.length;
    let cutShort: string | undefined;
    for (let left = budget; cutShort === undefined; ) {
      const wanted = investigations.map((each) => ({ plan: each.plan, rows: each.nextWalks() }));
      if (wanted.every(({ rows }) => rows.length === 0)) break;
      if (options.signal?.aborted) cutShort = 'It was interrupted.';
      else if (left === 0) cutShort = 'It used up its --budget.';
      else {
        const plan = planOf(results.index.plan, wanted, left);
        left -= sizeOf(plan.walks);
        cutShort = troubleOf((await learnFrom(await runRound(backend, results, plan, options))).summary);
      }
    }

    const explained = withFindings(summary, investigations, rounds, { earlier, cutShort });
    const { leg } = await run.lastTurn();
    await run.putSummary(explained, leg);
    const pulled = new RunStore(localStore(project), run.id);
    if (isCloud(project) && (await pulled.exists())) await pulled.putSummary(explained, leg);
    return resultOf(explained, run);
  });
}

async function finishedRun(run: RunStore): Promise<{ results: RunResults; summary: Summary }> {
  const last = await run.lastTurn();
  const summary = isOver(last) && (await run.summary());
  if (summary) return { results: await readResults(run, last), summary };
  throw new UsageError(
    `Run ${run.id} has not finished.`,
    `Wait for it with \`combwalk attach ${run.id}\`, or end it with \`combwalk stop ${run.id}\`.`,
  );
}

/** Whether a round went so wrong that another would show nothing, or do harm. */
function troubleOf({ stopped, errors, leftovers, counts }: Summary): string | undefined {
  if (stopped === 'interrupted' || stopped === 'requested') return 'It was interrupted.';
  if (leftovers.length > 0 || errors.some(({ kind }) => kind === 'undo'))
    return 'It stopped, since its last round could not tidy up.';
  const isStuck =
    counts.missing > 0 || (counts.blocked === counts.planned && errors.some(({ kind }) => kind !== 'serial'));
  return isStuck ? 'It stopped, since its last round could not run.' : undefined;
}

/** The run's plan with these walks in place of its own: no more than `most`, the first suites' first. */
function planOf(plan: Plan, wanted: { plan: SuitePlan; rows: Row[] }[], most: number): Plan {
  let left = most;
  const suites = wanted.flatMap(({ plan: suite, rows }) => {
    const set = setOfRows(suite.set.sizes, rows.slice(0, left));
    left -= set.count;
    const space = suite.space ?? (suite.set.kind === 'diagram' ? suite.set : undefined);
    const plain = { space, coverage: undefined, sampled: undefined, shuffle: undefined };
    return set.count > 0 ? { ...suite, ...layOut(suite, set, 1), ...plain } : [];
  });
  return { ...plan, ...numbered(suites), seeded: false, warnings: [] };
}

async function runRound(
  backend: Backend,
  { run, record, index }: RunResults,
  plan: Plan,
  { onEvent = () => {}, signal }: FollowOptions,
): Promise<RunStore> {
  const startedAt = Date.now();
  const child = new RunStore(run.store, newRunId(new Date(startedAt)));
  const settings = await backend.prepare(
    { ...record.settings, bail: undefined, deadlineMs: undefined, gatherStates: false },
    plan,
    watcherFor(child, index, onEvent),
  );
  // This also renews a bundle that the store would soon let go.
  await backend.storeBundle(record.bundle, async () => {
    const zip = await run.store.get(bundleKey(record.bundle));
    if (zip) return zip;
    throw new UsageError(
      `The code of run ${run.id} is no longer stored.`,
      'Run the suites again, and explain that run.',
    );
  });
  const turn = firstTurn(plan, plan.walks, backend.keepsWorkers);
  const own = { id: child.id, startedAt, planned: sizeOf(plan.walks), suites: plan.suites.map(({ name }) => name) };
  await child.begin({ ...record, ...own, settings, shard: undefined, explains: run.id }, plan, turn);
  // Its walks are meant to fail, so that is no news.
  await carryOut(backend, child, turn, { signal, onEvent: (event) => event.type === 'failure' || onEvent(event) });
  return child;
}
