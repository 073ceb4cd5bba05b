// Hands each of a worker's requests to the code that answers it.

import { InfrastructureError } from '../base/errors.js';
import { addSecret } from '../base/values/secrets.js';
import { PROTOCOL } from '../base/versions.js';
import { Mistakes } from '../plan/mistakes.js';
import type { Plan } from '../plan/plan.js';
import type { FoundSuite, ReadSuite } from '../plan/read-suite.js';
import { WalkIndex } from '../plan/walk-index.js';
import { dataFiles } from '../suite/sources/data/beside-suite.js';
import { CoverageMeter } from './coverage-meter.js';
import { currentWalk } from './guard/attribution.js';
import { watchCallbacks } from './guard/callbacks.js';
import { contain } from './guard/containment.js';
import { waitForWork } from './guard/left-running.js';
import type { Watchdog } from './guard/watchdog.js';
import { OpenRun, programsOf } from './open-run.js';
import { plan } from './planning.js';
import type { Notice, Progress, Request, Requests, Signal } from './protocol/protocol.js';
import { IN_ONE_WORKER } from './protocol/protocol.js';
import { replay } from './replaying.js';
import { reportEdits } from './report-edits.js';
import { openRunCode } from './run-code.js';
import { SuiteFiles } from './suite-files.js';
import { ErrorReader } from './walk/error-reader.js';
import { SharedFixtures } from './walk/fixtures/shared-fixtures.js';
import type { Runtime } from './walk/runtime.js';
import { SourceLines } from './walk/source-lines.js';
import { watchWalkEnv } from './walk/walk-env.js';
import { workerRuntime } from './worker-runtime.js';

type Send = (progress: Progress) => void;

/** The requests in which a run's steps, fixtures and teardowns run. */
const MEASURED: Request['type'][] = ['segments', 'serial', 'release', 'close'];

export class Session {
  readonly runtime: Runtime;
  private readonly shared: SharedFixtures;
  private files!: SuiteFiles;
  /** What this worker has found and read for the run's plan, if it made that plan. */
  private planned?: { found: FoundSuite[]; suites: Map<string, ReadSuite> };
  private run?: OpenRun;
  private proceed?: () => void;
  private isReplayCut = false;
  private hasTestSteps = false;
  private isOfRound = false;
  private root = '';
  private meter?: CoverageMeter;

  constructor(
    private readonly api: object,
    private readonly watchdog: Watchdog,
    send: (notice: Notice) => void,
  ) {
    this.runtime = workerRuntime(send);
    this.shared = new SharedFixtures(this.runtime);
    contain(this.runtime, () => this.run?.scheduler.flush());
  }

  signal({ id, type }: Signal): void {
    if (type === 'proceed') this.proceed?.();
    else if (this.run) this.run.scheduler.cut(id);
    else this.isReplayCut = true;
  }

  async answer(request: Request, send: Send): Promise<unknown> {
    try {
      return await this.dispatch(request, send);
    } catch (error) {
      throw error instanceof Mistakes ? this.files.explain(error) : error;
    } finally {
      reportEdits(this.runtime, this.hasTestSteps && request.type === 'segments');
      const coverage = !this.isOfRound && MEASURED.includes(request.type) && this.meter?.take();
      if (coverage) this.runtime.notify(coverage);
    }
  }

  private async dispatch({ id, type, body }: Request, send: Send): Promise<unknown> {
    switch (type) {
      case 'load':
        return this.load(body);
      case 'plan':
        return this.plan(body).finally(() => send({ type: 'read', paths: [...dataFiles] }));
      case 'open':
        return this.open(body);
      case 'values':
        return this.shared.takeRunValues(body.values);
      case 'segments':
        return this.run?.scheduler.run(id, body, send);
      case 'serial':
        return this.run?.serial(body, send);
      case 'release':
        this.run?.allowAllTimeouts();
        return this.shared.close(...body.scopes);
      case 'replay':
        return this.replay(body, send);
      case 'close':
        return this.close(send);
    }
  }

  private load({ protocol, bundle, env, secrets }: Requests['load'][0]): void {
    if (protocol !== PROTOCOL)
      throw new InfrastructureError(
        `The worker speaks protocol ${PROTOCOL}, and its supervisor ${protocol}.`,
        'Use the same release of combwalk for both.',
      );
    // Before any user code, so that a file that spins when it is imported does not outlive the run.
    this.watchdog.start();
    Object.assign(process.env, env, secrets);
    for (const [name, value] of Object.entries(secrets)) addSecret(value, name);
    process.chdir(bundle.root);
    const code = openRunCode(bundle, this.api);
    this.root = code.root;
    this.runtime.errors = new ErrorReader(new SourceLines(code.root, code.sourceOf));
    this.files = new SuiteFiles(code, this.runtime.errors);
  }

  private async plan(request: Requests['plan'][0]): Promise<Plan> {
    const { found, warnings } = await this.files.findAndCheck(request);
    const { plan: planned, suites } = await plan(found, request, this.runtime.errors);
    this.planned = { found, suites };
    return { ...planned, warnings: [...warnings, ...planned.warnings] };
  }

  private async open({ plan, settings }: Requests['open'][0]): Promise<void> {
    this.runtime.settings = settings;
    this.hasTestSteps = plan.suites.some(({ testSteps }) => testSteps);
    this.isOfRound = plan.suites[0].series !== undefined;
    if (settings.coverage && !this.isOfRound)
      this.meter ??= new CoverageMeter(
        this.root,
        plan.suites.map(({ file }) => file),
      );
    if (plan.suites.some(({ serials }) => serials.length > 0)) watchWalkEnv(currentWalk);
    const { found, suites } = this.planned ?? {
      found: await this.files.find(plan),
      suites: new Map<string, ReadSuite>(),
    };
    const programs = await programsOf(plan, found, suites, this.runtime, this.shared);
    this.run = new OpenRun(this.runtime, new WalkIndex(plan), programs, this.shared, this.watchdog);
  }

  private async replay(job: Requests['replay'][0], send: Send): Promise<unknown> {
    Object.assign(this.runtime, { settings: job.settings, echoes: true });
    const found = await this.files.find(job);
    watchCallbacks();
    return replay(found, job, this.runtime, {
      watchdog: this.watchdog,
      send,
      untilProceed: () => new Promise((resolve) => Object.assign(this, { proceed: resolve })),
      isInterrupted: () => this.isReplayCut,
    });
  }

  private async close(send: Send): Promise<void> {
    this.run?.allowAllTimeouts();
    await this.shared.close(...IN_ONE_WORKER);
    // A round's late errors would change no verdict, so do not wait for them.
    if (!this.isOfRound) await waitForWork(this.runtime, () => send({ type: 'lingering' }));
  }
}
