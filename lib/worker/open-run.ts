import { bindSuite } from '../plan/bind.js';
import { fixtureNumbersFrom, numberFixtures } from '../plan/fixture-numbers.js';
import { recordsValues } from '../plan/generated-steps.js';
import { Mistakes } from '../plan/mistakes.js';
import type { Plan } from '../plan/plan.js';
import type { FoundSuite, ReadSuite } from '../plan/read-suite.js';
import { SuiteIndex, type WalkIndex } from '../plan/walk-index.js';
import { Scheduler } from './batches/scheduler.js';
import { watchNewChildren } from './guard/children.js';
import type { Watchdog } from './guard/watchdog.js';
import { suitesByName } from './planning.js';
import type { Progress, Requests, SerialJob } from './protocol/protocol.js';
import { enterBranchEnv } from './walk/branch-env.js';
import { REAL_CLOCK } from './walk/clock.js';
import { WalkShrinker } from './walk/exploring/walk-shrinker.js';
import { setUpRunFixtures, tearDownRunFixtures } from './walk/fixtures/run-fixtures.js';
import type { SharedFixtures } from './walk/fixtures/shared-fixtures.js';
import { ValueShrinker } from './walk/generating/value-shrinker.js';
import { openProgram, type Program } from './walk/program.js';
import type { Runtime } from './walk/runtime.js';
import { runSerialAction } from './walk/serial-action.js';

/** Matches each suite of a plan with this worker's code. */
export async function programsOf(
  plan: Plan,
  found: FoundSuite[],
  plannedHere: Map<string, ReadSuite>,
  runtime: Runtime,
  shared: SharedFixtures,
): Promise<Program[]> {
  const bound = [];
  const byName = suitesByName(found);
  for (const planned of [...(plan.numberedAs ?? []), ...plan.suites]) {
    const same = byName.get(planned.name);
    const problem = `Suite "${planned.name}" was planned, but ${planned.file} does not export it here.`;
    if (!same) throw new Mistakes([{ problem, remedy: 'A file must export the same suites in every process.' }]);
    bound.push(await bindSuite(same, planned, !plan.fromEarlierRun, plannedHere.get(planned.name)?.resolved));
  }
  const suites = bound.slice(-plan.suites.length);
  const lists = plan.suites.flatMap(({ apart }) => (apart ? [apart.fixtureNumbers] : []));
  const numbers = lists.length > 0 ? fixtureNumbersFrom(suites, lists) : numberFixtures(bound);
  return suites.map((resolved, at) => {
    // Use a separate index for ids. They are asked for out of order, which would slow the scheduler's own index.
    const forIds = new SuiteIndex(plan.suites[at]);
    return openProgram(runtime, { resolved, shape: forIds.plan }, (number) => forIds.idOf(number), shared, numbers);
  });
}

/** The run that a worker has open. Its scheduler runs the batches, and `serial` runs all that is not a walk. */
export class OpenRun {
  readonly scheduler: Scheduler;

  constructor(
    runtime: Runtime,
    private readonly index: WalkIndex,
    private readonly programs: Program[],
    private readonly shared: SharedFixtures,
    private readonly watchdog: Watchdog,
  ) {
    this.scheduler = new Scheduler(runtime, index, programs, shared, {
      clock: REAL_CLOCK,
      watchdog,
      newShrinker: (program, plan) => new (recordsValues(plan) ? ValueShrinker : WalkShrinker)(program, plan),
    });
  }

  /** Lets the thread be busy for as long as any suite allows, for work that belongs to no one suite. */
  allowAllTimeouts(): void {
    for (const { timeoutMs } of this.programs) this.watchdog.allow(timeoutMs);
  }

  async serial(job: SerialJob, send: (progress: Progress) => void): Promise<Requests['serial'][1]> {
    const { index, programs, scheduler } = this;
    if (!('walk' in job)) {
      this.allowAllTimeouts();
      enterBranchEnv();
      this.shared.onRunValue = (value) => send({ type: 'value', value });
      send({ type: 'started' });
      await (job.kind === 'setup'
        ? setUpRunFixtures(programs, index.plan.walks)
        : tearDownRunFixtures(programs, this.shared));
      return { status: 'done' };
    }
    const position = index.suitePositionOf(job.walk);
    this.watchdog.allow(programs[position].timeoutMs);
    await scheduler.enter(position);
    let leavesProcess: (() => boolean) | undefined;
    const succeeded = await runSerialAction(programs[position], {
      ...job,
      digits: index.suites[position].digitsOf(job.walk).slice(),
      patches: job.patches.flat(),
      onStart: (timeoutMs) => {
        this.watchdog.allow(timeoutMs);
        leavesProcess = watchNewChildren();
        send({ type: 'started' });
      },
      onPatch: (patch) => send({ type: 'patch', patch }),
    });
    return { status: succeeded ? 'done' : 'failed', leavesProcess: leavesProcess?.() };
  }
}
