import { availableParallelism } from 'node:os';
import type { Backend } from '../../backends/backend.js';
import { formatCount } from '../../base/counts.js';
import { messageOf, NothingToRunError, UsageError } from '../../base/errors.js';
import { VERSION } from '../../base/versions.js';
import type { Plan } from '../../plan/plan.js';
import { DEFAULTS } from '../../project/defaults.js';
import { hashOfFilesOnDisk } from '../../project/files-on-disk.js';
import { identityOf } from '../../project/identity.js';
import type { Project } from '../../project/project.js';
import { sizeOf } from '../../search/space/ranges.js';
import { zipOf } from '../../store/bundles.js';
import { prune } from '../../store/prune.js';
import { emptySummary, resultOf, type StoredResult } from '../../store/read/run-result.js';
import type { RunSettings, Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { workerSettingsOf } from '../../worker/protocol/worker-settings.js';
import { type Listener, notify } from '../inputs/listener.js';
import { openBackend, type Place } from '../inputs/place.js';
import type { RunRequest } from '../inputs/request.js';
import { keepHistoryOf } from '../stored/find-run.js';
import { carryOut } from './carry-out.js';
import { watcherFor } from './events.js';
import { type Planned, planWalks } from './planning.js';
import { originOfRun } from './run-origin.js';
import { type NewRun, startRun } from './start-run.js';
import type { EarlyWorker } from './with-worker.js';

/** Plans the requested walks, and runs them to the end. */
export function planAndRun(
  worker: EarlyWorker,
  place: Place,
  request: RunRequest,
  listener: Listener,
): Promise<StoredResult> {
  return planWalks(worker, place, request, listener).then(
    (planned) => runPlanned(planned, listener),
    (error) => passIfNoTests(error, place.project, request.startedAt, listener),
  );
}

/** Turns "nothing to run" into an empty run that passes, if `passWithNoTests` is set. Any other error is thrown again. */
export function passIfNoTests(error: unknown, project: Project, startedAt: number, listener: Listener): StoredResult {
  if (!(error instanceof NothingToRunError && project.config.passWithNoTests)) throw error;
  notify(listener, error.problem);
  const summary = emptySummary(startedAt);
  listener.onEvent({ type: 'end', summary });
  return resultOf(summary);
}

export function runPlanned(planned: Planned, listener: Listener): Promise<StoredResult> {
  return withNewRun(planned, listener, (backend, run, turn) =>
    carryOut(backend, run, turn, planned.place.project, listener),
  );
}

/** Starts a run that goes on without this process, and gives its id. */
export function runDetached(planned: Planned, listener: Listener): Promise<string> {
  return withNewRun(planned, listener, async (backend, run, turn) => {
    await backend.start(run, turn, watcherFor(run, await run.index(), listener.onEvent));
    if (listener.signal?.aborted) await run.requestStop(turn.leg, 'interrupted');
    listener.signal?.throwIfAborted();
    return run.id;
  });
}

/** Opens the place's backend, stores a run of the plan, and hands the run to `work`. Old runs are pruned afterwards. */
async function withNewRun<Result>(
  planned: Planned,
  listener: Listener,
  work: (backend: Backend, run: RunStore, turn: Turn) => Promise<Result>,
): Promise<Result> {
  const { outputDir, bundlesFolder, config } = planned.place.project;
  planned.bundle.hold.add([planned.bundle.hash]);
  refuseTooMany(planned.plan, config.timeBudgetMs ? undefined : (config.maxWalks ?? DEFAULTS.maxWalks));
  refuseUnusedHosts(planned);
  refuseRemoteServer(planned);
  for (const warning of planned.plan.warnings) notify(listener, warning);
  const planningMs = Date.now() - planned.request.startedAt;
  const backend = await openBackend(planned.place, listener, planned.worker).catch((error) => {
    throw listener.signal?.aborted ? listener.signal.reason : error;
  });
  try {
    const { run, turn } = await startRun(backend, await newRunOf(planned, backend, planningMs, listener), listener);
    const result = await work(backend, run, turn);
    await keepHistoryOf(planned.place, run, listener);
    const completeHistory = async () =>
      (await import('../history/history.js')).addMissingRecords(planned.place.localStore);
    await prune({
      outputDir,
      bundlesFolder,
      keepRuns: config.keepRuns ?? DEFAULTS.keepRuns,
      completeHistory,
    }).catch((error) => notify(listener, `Old runs could not be removed: ${messageOf(error)}`));
    return result;
  } finally {
    planned.bundle.hold.release();
    await backend.dispose();
  }
}

async function newRunOf(planned: Planned, backend: Backend, planningMs: number, listener: Listener): Promise<NewRun> {
  const { place, request } = planned;
  const { project, on } = place;
  const { startedAt, shard, isDoctorRun } = request;
  // Planning counts against the time budget. Opening the backend, which may start LocalStack, does not.
  const budget = project.config.timeBudgetMs
    ? { ms: project.config.timeBudgetMs, since: Date.now() - planningMs }
    : undefined;
  const origin = originOfRun(planned);
  const { plan, ...history } =
    budget || request.baseline !== undefined
      ? await (await import('../history/from-history.js')).fromHistory(planned, backend.store, origin, listener)
      : { plan: planned.plan };
  return {
    plan,
    history,
    budget,
    record: {
      version: VERSION,
      startedAt,
      on,
      settings: settingsOf(planned, backend),
      shard,
      isDoctorRun,
      origin,
      filesOnDisk:
        on === 'local' && plan.suites.some(({ testSteps }) => testSteps) ? hashOfFilesOnDisk(project) : undefined,
      project: identityOf(project),
    },
    async bundleFor(prepared) {
      if (!backend.isRemote) return { hash: planned.bundle.hash, zip: () => zipOf(planned.bundle.files) };
      const [{ prepareShipment }] = await Promise.all([import('./ship.js'), planned.worker?.kill()]);
      return prepareShipment(planned, plan, prepared, backend.targets?.() ?? [], (text) => notify(listener, text));
    },
  };
}

function settingsOf({ place, request, variables, nodeArgs }: Planned, { defaults, isRemote }: Backend): RunSettings {
  const { config } = place.project;
  const { workers = defaults.workers } = config;
  return {
    ...workerSettingsOf(
      {
        ...request.recording,
        seed: request.selection.seed,
        testName: request.selection.testName,
        fileTimeoutMs: config.timeoutMs,
      },
      config,
    ),
    workers:
      typeof workers === 'number'
        ? workers
        : Math.max(1, Math.floor((availableParallelism() * Number.parseInt(workers, 10)) / 100)),
    retry: config.retry ?? 0,
    bail: config.bail || undefined,
    failOnFlaky: config.failOnFlaky ?? false,
    ...variables,
    nodeArgs,
    leaseMs: Math.floor(Number(process.env.COMBWALK_LEASE_MS)) || defaults.leaseMs,
    deadlineMs: (config.deadlineMs ?? (isRemote && !config.timeBudgetMs ? DEFAULTS.remoteDeadlineMs : 0)) || undefined,
    lock: config.lock,
    isolated: request.isolated || undefined,
    confirm: config.confirm ?? true,
  };
}

function refuseUnusedHosts({ request, place: { on } }: Planned): void {
  if (request.expectsSsh && on !== 'ssh')
    throw new UsageError(`Hosts are given, but the run would be on ${on}.`, 'Add --on ssh, or leave --hosts out.');
}

function refuseRemoteServer({ plan, place }: Planned): void {
  const suite = plan.suites.find(({ hasServerProcess }) => hasServerProcess);
  if (!suite || place.on === 'local') return;
  throw new UsageError(
    `Suite "${suite.name}" has a server of the run, which cannot run on ${place.on}: that server belongs to one process on one machine, which other hosts and functions can neither reach nor keep alive.`,
    "Give the server scope: 'walk', run this suite locally, or start the server elsewhere and give its address to a fixture.",
  );
}

/** Under a time budget `maxWalks` is undefined, and the only limit is that each walk's number is a safe integer. */
function refuseTooMany({ suites, walks }: Plan, maxWalks: number | undefined): void {
  if (sizeOf(walks) <= (maxWalks ?? Number.POSITIVE_INFINITY) && Number.isSafeInteger(walks.at(-1))) return;
  const largest = suites.reduce((most, suite) => (suite.count > most.count ? suite : most));
  const count = formatCount(BigInt(largest.selected) * BigInt(largest.repeat));
  throw new UsageError(
    `Suite "${largest.name}" has ${count} walks, and a run may have ${formatCount(maxWalks ?? Number.MAX_SAFE_INTEGER)} in all.`,
    maxWalks === undefined
      ? 'Add .cover(3) or .sample(100_000) to it. The time budget then chooses among those walks.'
      : 'Add .cover(2) or .sample(1000) to it, pass --strength 2 or --time-budget 10m, or raise the limit with --max-walks.',
  );
}
