import { whileImporting } from '../../backends/supervisor/loading.js';
import type { Supervisor } from '../../backends/supervisor/supervisor.js';
import { InfrastructureError, NothingToRunError, UsageError } from '../../base/errors.js';
import { type RunVariables, runVariablesOf, workerVariables } from '../../base/run-variables.js';
import type { Plan } from '../../plan/plan.js';
import { shardOf } from '../../plan/select/shards.js';
import { bundleProject, nodeArgsOf, type ProjectBundle } from '../../project/code/project-bundle.js';
import { setupFilesOf } from '../../project/find-files.js';
import { GONE_REMEDY } from '../../results/verdict.js';
import { locationOf } from '../../store/bundles.js';
import { findSuites } from '../inputs/find-suites.js';
import { type Listener, notify } from '../inputs/listener.js';
import type { Place } from '../inputs/place.js';
import type { RunRequest } from '../inputs/request.js';
import { lastFailedIn } from './last-failed.js';
import { putSlowFilesFirst } from './slow-files-first.js';
import type { EarlyWorker } from './with-worker.js';

const STILL_LOADING_AFTER_MS = 10_000;
const STILL_LOADING = 'Still importing the suite files, reading their sources of options, or planning their walks.';

export interface Planned {
  place: Place;
  request: RunRequest;
  plan: Plan;
  bundle: ProjectBundle;
  nodeArgs: string[];
  /** The files from which options were read. */
  dataFiles: string[];
  variables: RunVariables;
  /** The worker that planned. It has the bundle loaded, so one local run can use it in place of a new worker. */
  worker?: Supervisor;
}

/** Takes a snapshot of the project's code, loads it in a worker that is already starting, and plans the requested walks there. */
export async function planWalks(
  early: EarlyWorker,
  place: Place,
  request: RunRequest,
  listener: Listener = { onEvent() {} },
): Promise<Planned> {
  const { signal } = listener;
  const interrupt = (): void => void early.kill();
  signal?.throwIfAborted();
  signal?.addEventListener('abort', interrupt);
  return loadAndPlan(early, place, request, listener).finally(() => {
    signal?.removeEventListener('abort', interrupt);
    // After an interrupt, the killed worker's error would only mislead.
    signal?.throwIfAborted();
  });
}

async function loadAndPlan(
  early: EarlyWorker,
  place: Place,
  request: RunRequest,
  listener: Listener,
): Promise<Planned> {
  const { project } = place;
  const { config, root } = project;
  const hasBudget = Boolean(config.timeBudgetMs);
  if (hasBudget) refuseWithBudget(request);
  const setupFiles = setupFilesOf(project);
  const earlier = request.lastFailed ? await lastFailedIn(place, request.lastFailed, request) : undefined;
  const { files, lines, ids, withSuite } =
    earlier?.found ?? (await findSuites(project, request.files, request.otherRunner));
  const variables = runVariablesOf(config, earlier?.variables);
  const entries = [...setupFiles, ...files];
  const nodeArgs = nodeArgsOf(project, entries);
  const bundle = bundleProject(project, entries, nodeArgs);
  const loading = {
    bundle: locationOf(bundle.folder, root, request.startedAt),
    ...workerVariables(variables),
  };
  listener.signal?.throwIfAborted();
  const worker = await early.load(loading, nodeArgs, (line) => listener.onEvent({ type: 'output', line }));

  const selection = {
    ...request.selection,
    lines,
    ids,
    knownTags: config.tags,
    processPerFile: config.processPerFile !== false && files.length > 1,
    hasBudget,
  };
  const timer = setTimeout(() => notify(listener, STILL_LOADING), STILL_LOADING_AFTER_MS);
  const dataFiles: string[] = [];
  const plan = await whileImporting(
    worker,
    worker.request('plan', { files, setupFiles, selection, earlier: earlier?.plan }, (progress) => {
      if (progress.type === 'read') dataFiles.push(...progress.paths);
    }),
  ).finally(() => clearTimeout(timer));
  worker.onOutput = undefined;
  plan.source = bundle.hash;
  for (const suite of plan.suites) {
    const ownFlags = earlier?.plan.suites.find(({ file }) => file === suite.file)?.replayFlags;
    suite.replayFlags = suite.file === withSuite?.file ? withSuite.replayFlags : ownFlags;
  }
  if (plan.walks.length === 0 && plan.gone) throw new InfrastructureError(plan.gone.join('\n'), GONE_REMEDY);
  if (plan.walks.length === 0)
    throw new NothingToRunError(
      'No walk matches the selection.',
      'Loosen the filters; `combwalk list --walks` prints every id.',
    );
  const { shard } = request;
  // Shards must all number the walks alike, whatever each machine knows of earlier runs.
  if (!shard) await putSlowFilesFirst(plan, place);
  if (shard) {
    if (plan.seeded && !request.isSeedGiven)
      throw new UsageError(
        'Shards of a shuffled or sampled run would each plan different walks.',
        'Give them all the same --seed.',
      );
    plan.walks = shardOf(plan, shard, request.isolated);
    if (plan.walks.length === 0)
      throw new NothingToRunError(
        `Shard ${shard.index}/${shard.total} has no walk.`,
        'Use fewer shards, or pass --pass-with-no-tests.',
      );
  }
  // Keep the planning worker only if the run can use it. Otherwise end it, to free what the suite files opened on
  // import, such as a port.
  const isOfUse = !selection.processPerFile || plan.scopes.includes('run');
  if (!isOfUse) await worker.kill();
  return { place, request, plan, bundle, dataFiles, variables, nodeArgs, worker: isOfUse ? worker : undefined };
}

function refuseWithBudget({ shard, selection }: RunRequest): void {
  if (shard)
    throw new UsageError(
      'A time budget does not go with --shard: it chooses each walk by what all the others have covered, which shards cannot know.',
      'Use more --workers, give each job other suites, or pass --time-budget 0.',
    );
  if (selection.shuffle)
    throw new UsageError(
      'A time budget does not go with --shuffle: it chooses the order itself.',
      'Leave --shuffle out, or pass --time-budget 0.',
    );
}
