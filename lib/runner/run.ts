import { availableParallelism } from 'node:os';
import type { Backend } from '../backends/backend.js';
import { startLocalWorker } from '../backends/local-workers.js';
import { firstTurn, isOver } from '../engine/turns.js';
import { messageOf, NothingToRunError, UsageError } from '../errors.js';
import type { Plan } from '../plan/plan.js';
import { WalkIndex } from '../plan/walk-index.js';
import { openProject, type Project } from '../project/project.js';
import { sizeOf } from '../space/ranges.js';
import { zipOf } from '../store/bundles.js';
import { markAsUsed, prune } from '../store/prune.js';
import type { RunRecord, RunSettings } from '../store/records.js';
import { RunStore } from '../store/run-store.js';
import { FORMAT, VERSION } from '../versions.js';
import { DEFAULT_MAX_STATE_BYTES } from '../worker/limits.js';
import { openBackend } from './backends.js';
import { carryOut, type FollowOptions } from './carry-out.js';
import { watcherFor } from './events.js';
import { newRunId } from './find-run.js';
import { takeLock } from './lock.js';
import { type Planned, planIn, portableBundle, type SelectOptions } from './planning.js';
import { emptySummary, type RunResult, resultOf } from './run-result.js';

export const DEFAULT_TIMEOUT_MS = 30_000;
const DEFAULT_KEEP_RUNS = 50;
const DEFAULT_MAX_WALKS = 100_000_000;

export interface RunOptions extends SelectOptions, FollowOptions {
  /** Keeps each walk's final state, for `walks()`. */
  gatherStates?: boolean;
  /** Times every step. */
  timeSteps?: boolean;
  /** Winds the run down once it has taken this long. */
  deadlineMs?: number;
}

/**
 * Runs suites, and resolves to the run's summary whatever its verdict. It rejects only if no run could be made.
 *
 * @example const { verdict, counts } = await run({ files: ['volume.walk.ts'] });
 */
export async function run(options: RunOptions = {}): Promise<RunResult> {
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
    const { plan } = planned;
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
    };
    // A run that is still waiting is not stored, and its deadline has not begun to count.
    await takeLock(backend, settings.lock, { run: stored.id, turn: 0 }, options);
    const turn = firstTurn(plan, plan.walks, backend.keepsWorkers);
    await backend.storeBundle(bundle.hash, () => zipOf(bundle.files));
    await stored.begin(record, plan, turn);
    const result = await carryOut(backend, stored, turn, options);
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
  { defaults }: Backend,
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
    deadlineMs: options.deadlineMs,
    lock: config.lock,
  };
}

function refuseTooMany({ suites, walks }: Plan, maxWalks: number): void {
  if (sizeOf(walks) <= maxWalks && Number.isSafeInteger(walks.at(-1))) return;
  const largest = suites.reduce((most, suite) => (suite.count > most.count ? suite : most));
  const count = (BigInt(largest.selected) * BigInt(largest.repeat)).toLocaleString('en-US');
  throw new UsageError(
    `Suite "${largest.name}" has ${count} walks, and a run may have ${maxWalks.toLocaleString('en-US')} in all.`,
    'Add .cover(2) or .sample(1000) to it, pass --strength 2, or raise the limit with --max-walks.',
  );
}
