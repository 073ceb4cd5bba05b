// What a worker does for each request.

import { fileURLToPath } from 'node:url';
import { InfrastructureError } from '../base/errors.js';
import { PROTOCOL } from '../base/versions.js';
import { dataFiles } from '../data/beside-suite.js';
import { bindSuite } from '../plan/bind.js';
import { Mistakes } from '../plan/mistakes.js';
import { SuiteIndex, WalkIndex } from '../plan/walk-index.js';
import { hostBundle } from '../protocol/bundle-host.js';
import { BARE_SETTINGS } from '../protocol/limits.js';
import type { Notice, Progress, Request, Requests, SerialJob, Signal } from '../protocol/protocol.js';
import { addSecret } from '../values/secrets.js';
import { now, setImmediate, setTimeout } from '../walk/clock.js';
import { ErrorReader } from '../walk/error-reader.js';
import { Instances, numberFixtures } from '../walk/fixtures/instances.js';
import { setUpRunFixtures, tearDownRunFixtures } from '../walk/fixtures/run-fixtures.js';
import { SharedFixtures } from '../walk/fixtures/shared-fixtures.js';
import { Program } from '../walk/program.js';
import type { Runtime } from '../walk/runtime.js';
import { runSerialAction } from '../walk/serial-action.js';
import { SourceLines } from '../walk/source-lines.js';
import { Scheduler } from './batches/scheduler.js';
import { Attribution } from './guard/attribution.js';
import { contain } from './guard/containment.js';
import type { Watchdog } from './guard/watchdog.js';
import { plan, suiteNamed } from './planning.js';
import { replay } from './replaying.js';
import { SuiteFiles } from './suite-files.js';

/** How long a closing worker waits for timers that steps have left, since one may yet throw. */
const LINGER_MS = 200;
/** Distinct errors that one worker reports; one is enough to fail the run. */
const MAX_ERRORS = 200;

type Send = (progress: Progress) => void;

export class Session {
  private readonly attribution = new Attribution();
  readonly runtime: Runtime;
  private readonly shared: SharedFixtures;
  private files!: SuiteFiles;
  private run?: { index: WalkIndex; programs: Program[]; scheduler: Scheduler };
  private proceed?: () => void;
  private isReplayCut = false;
  private timersAtStart = 0;

  constructor(
    private readonly api: object,
    private readonly watchdog: Watchdog,
    send: (notice: Notice) => void,
  ) {
    const said = new Set<string>();
    this.runtime = {
      settings: BARE_SETTINGS,
      errors: new ErrorReader(),
      attribute: (activity, work) => this.attribution.run(activity, work),
      notify: (notice) => {
        // Every walk may have the same to say.
        const once =
          notice.type === 'holds'
            ? `holds ${notice.name}`
            : notice.type === 'error'
              ? notice.error.message
              : notice.type === 'tainted'
                ? ''
                : undefined;
        if (once !== undefined && (said.has(once) || (notice.type === 'error' && said.size > MAX_ERRORS))) return;
        if (once !== undefined) said.add(once);
        send(notice);
      },
    };
    this.shared = new SharedFixtures(this.runtime);
    contain(this.runtime, this.attribution, () => this.run?.scheduler.flush());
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
    }
  }

  private async dispatch({ id, type, body }: Request, send: Send): Promise<unknown> {
    switch (type) {
      case 'load':
        return this.load(body);
      case 'plan':
        return plan(await this.files.find(body.files, body.setupFiles), body, this.runtime.errors).finally(() =>
          send({ type: 'read', paths: [...dataFiles] }),
        );
      case 'open':
        return this.open(body);
      case 'values':
        this.shared.runValues = body.values;
        return undefined;
      case 'segments':
        return this.run?.scheduler.run(id, body, send);
      case 'serial':
        return this.serial(body, send).finally(() => this.watchdog.rest());
      case 'replay':
        return this.replay(body, send);
      case 'close':
        return this.close();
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
    hostBundle(bundle.root, this.api);
    const lines = new SourceLines(bundle, fileURLToPath(import.meta.url));
    this.runtime.errors = new ErrorReader(lines);
    this.attribution.mayPrint = () => lines.ownCodeHas(/\bconsole\s*[.[]|\bprocess\.std(out|err)\b/);
    this.files = new SuiteFiles(bundle, this.runtime.errors);
  }

  private async open({ plan, settings }: Requests['open'][0]): Promise<void> {
    this.runtime.settings = settings;
    const found = await this.files.find(plan.files, plan.setupFiles);
    const suites = [];
    for (const planned of plan.suites) {
      const same = suiteNamed(found, planned.name);
      if (!same)
        throw new Mistakes([
          {
            problem: `Suite "${planned.name}" was planned, but ${planned.file} does not export it here.`,
            remedy: 'A file must export the same suites in every process.',
          },
        ]);
      suites.push(await bindSuite(same, planned, !plan.fromEarlierRun));
    }
    const numbers = numberFixtures(suites);
    const programs = suites.map((suite, at) => {
      // Ids are asked for out of order, which would make the scheduler's own cursor jump.
      const forIds = new SuiteIndex(plan.suites[at]);
      return new Program(this.runtime, new Instances(suite, numbers), this.shared, plan.suites[at], (number) =>
        forIds.idOf(number),
      );
    });
    const index = new WalkIndex(plan);
    this.run = {
      index,
      programs,
      scheduler: new Scheduler(index, programs, this.shared, this.attribution, this.watchdog),
    };
    this.timersAtStart = countTimers();
  }

  private async serial(job: SerialJob, send: Send): Promise<Requests['serial'][1]> {
    const { index, programs, scheduler } = this.run as NonNullable<Session['run']>;
    if (!('walk' in job)) {
      for (const { timeoutMs } of programs) this.watchdog.allow(timeoutMs);
      this.shared.onRunValue = (value) => send({ type: 'value', value });
      send({ type: 'started' });
      await (job.kind === 'setup'
        ? setUpRunFixtures(programs, index.plan.walks)
        : tearDownRunFixtures(programs, this.shared));
      return { status: 'done' };
    }
    const place = index.placeOfSuite(job.walk);
    this.watchdog.allow(programs[place].timeoutMs);
    await scheduler.enter(place);
    const succeeded = await runSerialAction(programs[place], {
      ...job,
      digits: index.suites[place].digitsOf(job.walk).slice(),
      patches: job.patches.flat(),
      onStart: (timeoutMs) => {
        this.watchdog.allow(timeoutMs);
        send({ type: 'started' });
      },
      onPatch: (patch) => send({ type: 'patch', patch }),
    });
    return { status: succeeded ? 'done' : 'failed' };
  }

  private async replay(job: Requests['replay'][0], send: Send): Promise<unknown> {
    Object.assign(this.runtime, { settings: job.settings, echoes: true });
    this.attribution.keepOn();
    const inspector = job.inspectPort === undefined ? undefined : await import('node:inspector');
    const found = await this.files.find(job.files, job.setupFiles);
    this.timersAtStart = countTimers();
    const onStep = (step: (Progress & { type: 'step' })['step']): unknown => {
      send({ type: 'step', step });
      return job.pauses ? new Promise<void>((resolve) => Object.assign(this, { proceed: resolve })) : undefined;
    };
    const beforeStart = (timeoutMs: number): void => {
      this.watchdog.allow(timeoutMs);
      if (!inspector) return;
      inspector.open(job.inspectPort, '127.0.0.1');
      this.runtime.notify({
        type: 'output',
        line: {
          stream: 'stderr',
          text: `Waiting for a debugger on ${inspector.url()} (chrome://inspect, or your editor's "attach").`,
        },
      });
      inspector.waitForDebugger();
      // biome-ignore lint/suspicious/noDebugger: stops before the walk, so that breakpoints can be set
      debugger;
    };
    return replay(found, job, this.runtime, {
      beforeStart,
      onStep,
      onStanding: (standing) => send({ type: 'standing', standing }),
      isInterrupted: () => this.isReplayCut,
    });
  }

  private async close(): Promise<void> {
    for (const { timeoutMs } of this.run?.programs ?? []) this.watchdog.allow(timeoutMs);
    await this.shared.close('suite', 'worker');
    await new Promise((resolve) => setImmediate(resolve));
    for (const untilMs = now() + LINGER_MS; countTimers() > this.timersAtStart && now() < untilMs; ) {
      await new Promise((resolve) => setTimeout(() => setImmediate(resolve), 5));
    }
  }
}

function countTimers(): number {
  return process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
}
