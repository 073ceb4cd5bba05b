import { importSources } from '../../../harness/import-sources.js';
import { VirtualClock } from '../../../harness/virtual-clock.js';
import { FORMAT } from '../../../lib/base/versions.js';
import { planSuites } from '../../../lib/plan/planner.js';
import { SuiteSpace } from '../../../lib/plan/suite-space.js';
import { plainError } from '../../../lib/results/details.js';
import { PASSED } from '../../../lib/results/ending.js';
import { OutcomeTable } from '../../../lib/results/outcome-table.js';
import { membersOf } from '../../../lib/search/space/ranges.js';
import { earlierWalksOf } from '../../../lib/store/history/earlier-walks.js';
import { read } from '../../support/read-suite.js';
import { memoryStore } from './faulty-store.js';
import { diceOf, scenarioOf } from './scenario.js';

// The engine imports its rounds when it first needs them. In a bundle that takes no real time, which the clock would skip.
const { firstTurn, poolPlanner, RunStore, runsOf, withBudget, WorkerPool } = await importSources('budget', [
  'lib/backends/pool/pool-planner.ts',
  'lib/backends/pool/worker-pool.ts',
  'lib/engine/context.ts',
  'lib/engine/decide/turns.ts',
  'lib/store/run-store.ts',
]);

const WORKER_START_MS = 100;

/**
 * Runs suites under a time budget, through the real engine and worker pool, in virtual time. No step's code runs: each walk
 * takes `walkMs`, and fails at its suite's last step if `fails(suiteName, digits)` says so. Returns the summary, and how
 * long after the start the last of the run's own walks ended.
 */
export async function simulateBudget(suites, { budgetMs, walkMs, fails = () => false, ...given }) {
  const settings = { ...scenarioOf(diceOf(0)).settings, retry: 0, bail: undefined, seed: 1, confirm: true, ...given };
  const spaces = suites.map((suite) => new SuiteSpace(read(suite)));
  const whole = planSuites(spaces, { seed: settings.seed, hasBudget: true }, { files: [], setupFiles: [] });
  const { plan, earlier } = earlierWalksOf(whole, new Map());
  const clock = new VirtualClock();
  const startedAt = clock.now;
  let walkedMs = 0;

  /** Runs a batch in waves of as many walks as may run at once. */
  async function segments(job, control, listener) {
    const index = await control.run.index();
    const table = new OutcomeTable();
    const work = { end: job.walks[0], details: [], walksMs: 0 };
    const left = [...membersOf(job.walks)];
    control.onWalksGiven?.();
    listener.onDone(0);
    do {
      const wave = left.splice(0, job.runSingly ? 1 : settings.concurrency);
      work.end = wave.at(-1) + 1;
      await clock.sleep(walkMs);
      work.walksMs += walkMs;
      for (const walk of wave) {
        const suite = index.suiteOf(walk);
        const { name, stages } = suite.plan;
        const hasFailed = fails(name, suite.digitsOf(walk));
        const failed = { outcome: 'failed', at: stages.length - 1, step: stages.at(-1).name, errorClass: 'Error' };
        table.fill(walk, walk + 1, table.codeOf(hasFailed ? failed : PASSED));
        if (hasFailed) work.details.push({ walk, error: plainError('Error', 'It broke.'), ms: walkMs });
      }
      if (!control.run.round) walkedMs = clock.now - startedAt;
      listener.onDone(wave.length);
    } while (left.length > 0 && !control.cut.aborted);
    listener.onTaken(work.end);
    listener.onHungry();
    return { ...work, outcomes: table.pack(job.walks) };
  }

  function launch() {
    const started = clock.sleep(WORKER_START_MS);
    const nothing = async () => {};
    const takeAsides = () => ({ errors: [], output: [], leftovers: [], warnings: [] });
    return {
      worker: { release: nothing, close: nothing, kill: nothing, takeErrors: () => [], takeAsides, coverage: [] },
      hasWorked: true,
      prepare: () => started,
      segments: (...args) => started.then(() => segments(...args)),
      takeLastAsides: takeAsides,
    };
  }

  return clock.run(async () => {
    const store = memoryStore();
    const run = new RunStore(store, 'run');
    const turn = withBudget(firstTurn(plan, plan.walks, true), budgetMs, 0);
    const record = { format: FORMAT, id: run.id, version: '0', startedAt, on: 'local', settings };
    const contents = { bundle: '0'.repeat(64), planned: plan.walks[1], suites: plan.suites.map(({ name }) => name) };
    await run.begin({ ...record, ...contents }, plan, turn, { earlier });
    const watcher = new Proxy({}, { get: () => () => {} });
    const context = { runs: runsOf(store), planner: poolPlanner };
    await new WorkerPool(settings.workers, launch, () => undefined).drive(context, run, turn, watcher);
    return { summary: await run.summary(), walkedMs };
  }, 10 * budgetMs);
}
