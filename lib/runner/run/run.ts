import { availableParallelism } from 'node:os';
import type { Backend } from '../../backends/backend.js';
import { startLocalWorker } from '../../backends/local/local-workers.js';
import { formatCount } from '../../base/counts.js';
import { messageOf, NothingToRunError, UsageError } from '../../base/errors.js';
import { FORMAT, VERSION } from '../../base/versions.js';
import { firstTurn, isOver } from '../../engine/decide/turns.js';
import type { Plan } from '../../plan/plan.js';
import { WalkIndex } from '../../plan/walk-index.js';
import { originOf } from '../../project/origin.js';
import { openProject, type Project } from '../../project/project.js';
import { DEFAULT_MAX_STATE_BYTES } from '../../protocol/limits.js';
import { emptySummary, type RunResult, resultOf } from '../../runs/run-result.js';
import { sizeOf } from '../../space/ranges.js';
import { zipOf } from '../../store/bundles.js';
import { markAsUsed, prune } from '../../store/prune.js';
import type { RunRecord, RunSettings, Turn } from '../../store/records.js';
import { RunStore } from '../../store/run-store.js';
import { isCloud, openBackend } from '../backends.js';
import { newRunId } from '../stored/find-run.js';
import { carryOut, type FollowOptions } from './carry-out.js';
import { watcherFor } from './events.js';
import { takeLock } from './lock.js';
import { type Planned, planIn, portableBundle, type SelectOptions } from './planning.js';

export const DEFAULT_TIMEOUT_MS = 30_000;
const DEFAULT_KEEP_RUNS = 50;
/** As long as a hosted CI job may last: no run that nobody follows goes on for ever. */
const REMOTE_DEADLINE_MS = 6 * 60 * 60 * 1000;
const DEFAULT_MAX_WALKS = 100_000_000;

/** What `run` is told: the config's settings, which walks to run, and where. */
export interface RunOptions extends SelectOptions, FollowOptions {
  /** Keeps each walk's final state, for `walks()`. */
  gatherStates?: boolean;
  /** Times every step. */
  timeSteps?: boolean;
  /** @internal Sees all that was planned, and returns the plan to run. */
  narrow?(planned: Planned): Promise<Plan>;
}

/**
 * Runs suites, and resolves to the run's summary whatever its verdict. It rejects only if no run could be made.
 *
 * @example const { verdict, counts } = await run({ files: ['volume.walk.ts'] });
 */
export function run(options: RunOptions = {}): Promise<RunResult> {
  return makeRun(options, (backend, stored, turn) => carryOut(backend, stored, turn, options));
}

/** Starts a run that goes on without this process. Its id is empty if there was nothing to run, and that is allowed. */
export function runDetached(options: RunOptions): Promise<{ runId: string }> {
  const onProject = (project: Project): void => {
    if (isCloud(project)) return;
    throw new UsageError(
      `A run on ${project.config.on ?? 'local'} ends with its command, so it cannot be detached.`,
      'Use --on aws or --on localstack, or leave --detach out.',
    );
  };
  return makeRun({ ...options, onProject }, async (backend, stored, turn) => {
    await backend.start(stored, turn, watcherFor(stored, await stored.index(), options.onEvent ?? (() => {})));
    if (options.signal?.aborted) await stored.requestStop(turn.leg, 'interrupted');
    options.signal?.throwIfAborted();
    return { runId: stored.id };
  });
}

/** Plans and stores a run, and hands it to `carry`. */
async function makeRun<Result>(
  options: RunOptions,
  carry: (backend: Backend, stored: RunStore, turn: Turn) => Promise<Result>,
): Promise<Result | RunResult> {
  const startedAt = Date.now();
  const { onEvent = () => {} } = options;
  const onNotice = (text: string): void =>
    (options.onNotice ?? ((line) => onEvent({ type: 'notice', text: line })))(text);
  // It starts while the config and the bundle are built.
  const worker = startLocalWorker();
  const stopPlanning = (): void => void worker.kill();
  options.signal?.addEventListener('abort', stopPlanning);
  let backend: Backend | undefined;
  let project: Project | undefined;
  try {
    project = await openProject(options);
    worker.onOutput = (line) => onEvent({ type: 'output', line });
    const planned = await planIn(worker, project, { ...options, onNotice });
    const plan = (await options.narrow?.(planned)) ?? planned.plan;
    markAsUsed(project.bundlesFolder, planned.bundle.hash);
    worker.onOutput = undefined;
    options.signal?.removeEventListener('abort', stopPlanning);
    refuseTooMany(plan, project.config.maxWalks ?? DEFAULT_MAX_WALKS);
    for (const warning of plan.warnings) onNotice(warning);

    backend = await openBackend(project, { ...options, onNotice }, worker);
    const stored = new RunStore(backend.store, newRunId(new Date(startedAt)));
    const settings = await backend.prepare(
      settingsOf(project, options, backend, planned),
      plan,
      watcherFor(stored, new WalkIndex(plan), onEvent),
    );
    if (backend.isRemote) await worker.kill();
    const bundle = backend.isRemote
      ? await portableBundle(project, plan, settings, backend.targets?.())
      : planned.bundle;
    options.signal?.throwIfAborted();

    const record: RunRecord = {
      format: FORMAT,
      id: stored.id,
      version: VERSION,
      startedAt,
      on: project.config.on ?? 'local',
      bundle: bundle.hash,
      planned: sizeOf(plan.walks),
      suites: plan.suites.map(({ name }) => name),
      settings,
      shard: options.shard,
      origin: originOf(project.root),
    };
    // A run that is still waiting is not stored, and its deadline has not begun to count.
    await takeLock(backend, settings.lock, { run: stored.id, turn: 0 }, options);
    const turn = firstTurn(plan, plan.walks, backend.keepsWorkers);
    turn.paces = await backend.earlierPaces?.(plan, settings);
    await backend.storeBundle(bundle.hash, () => zipOf(bundle.files));
    await stored.begin(record, plan, turn);
    const result = await carry(backend, stored, turn);
    await pruneRuns(project, onNotice);
    return result;
  } catch (error) {
    if (!backend) options.signal?.throwIfAborted();
    if (!(error instanceof NothingToRunError && project?.config.passWithNoTests)) throw error;
    onNotice(error.problem);
    const summary = emptySummary(startedAt);
    onEvent({ type: 'end', summary });
    return resultOf(summary);
  } finally {
    options.signal?.removeEventListener('abort', stopPlanning);
    await Promise.all([backend?.dispose(), worker.kill()]);
  }
}

async function pruneRuns({ outputDir, bundlesFolder, config }: Project, say: (text: string) => void): Promise<void> {
  await prune({ outputDir, bundlesFolder, keepRuns: config.keepRuns ?? DEFAULT_KEEP_RUNS, isOver }).catch((error) =>
    say(`Old runs could not be removed: ${messageOf(error)}`),
  );
}

function settingsOf(
  { config }: Project,
  options: RunOptions,
  { defaults, isRemote }: Backend,
  { seed, env }: Planned,
): RunSettings {
  const {
    workers = defaults.workers,
    concurrency,
    timeoutMs = DEFAULT_TIMEOUT_MS,
    retry = 0,
    bail,
    trace = 'first',
    secrets = {},
  } = config;
  return {
    workers:
      typeof workers === 'number'
        ? workers
        : Math.max(1, Math.floor((availableParallelism() * Number.parseInt(workers, 10)) / 100)),
    concurrency,
    timeoutMs,
    retry,
    bail: bail || undefined,
    failOnFlaky: config.failOnFlaky ?? false,
    trace,
    timeSteps: options.timeSteps ?? false,
    gatherStates: options.gatherStates ?? false,
    maxStateBytes: config.maxStateBytes ?? DEFAULT_MAX_STATE_BYTES,
    env,
    secrets,
    seed,
    leaseMs: Math.floor(Number(process.env.COMBWALK_LEASE_MS)) || defaults.leaseMs,
    deadlineMs: (config.deadlineMs ?? (isRemote ? REMOTE_DEADLINE_MS : 0)) || undefined,
    lock: config.lock,
  };
}

function refuseTooMany({ suites, walks }: Plan, maxWalks: number): void {
  if (sizeOf(walks) <= maxWalks && Number.isSafeInteger(walks.at(-1))) return;
  const largest = suites.reduce((most, suite) => (suite.count > most.count ? suite : most));
  const count = formatCount(BigInt(largest.selected) * BigInt(largest.repeat));
  throw new UsageError(
    `Suite "${largest.name}" has ${count} walks, and a run may have ${formatCount(maxWalks)} in all.`,
    'Add .cover(2) or .sample(1000) to it, pass --strength 2, or raise the limit with --max-walks.',
  );
}
