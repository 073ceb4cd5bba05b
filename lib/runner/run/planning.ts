import { secretsFromEnvironment } from '../../backends/local/local-workers.js';
import { NothingToRunError, UsageError } from '../../base/errors.js';
import type { Plan } from '../../plan/plan.js';
import { shardOf } from '../../plan/select/shards.js';
import { cachedBundle } from '../../project/bundle/bundle-cache.js';
import type { Bundle } from '../../project/bundle/bundler.js';
import { findFiles, setupFilesOf } from '../../project/find-files.js';
import { makeOutputDir } from '../../project/project.js';
import { locationOf } from '../../store/bundles.js';
import { load, whileImporting } from '../../supervisor/loading.js';
import type { Supervisor } from '../../supervisor/supervisor.js';
import { type Listener, notify } from '../inputs/listener.js';
import type { Place } from '../inputs/place.js';
import type { RunRequest } from '../inputs/request.js';
import { lastFailedIn } from './last-failed.js';

const STILL_LOADING_AFTER_MS = 10_000;
const STILL_LOADING = 'Still importing the suite files, reading their sources of options, or planning their walks.';

export interface Planned {
  place: Place;
  request: RunRequest;
  plan: Plan;
  bundle: Bundle;
  /** The files from which options were read. */
  dataFiles: string[];
  env: Record<string, string>;
  /** The worker that planned. It has the bundle loaded, so one local run can use it as its first worker. */
  worker?: Supervisor;
}

/** Bundles the project's suites, loads them in a worker that is already starting, and plans the requested walks there. */
export async function planWalks(
  worker: Supervisor,
  place: Place,
  request: RunRequest,
  listener: Listener = { onEvent() {} },
): Promise<Planned> {
  const { signal } = listener;
  const interrupt = (): void => void worker.kill();
  signal?.throwIfAborted();
  signal?.addEventListener('abort', interrupt);
  worker.onOutput = (line) => listener.onEvent({ type: 'output', line });
  return loadAndPlan(worker, place, request, listener).finally(() => {
    worker.onOutput = undefined;
    signal?.removeEventListener('abort', interrupt);
    // After an interrupt, the killed worker's error would only mislead.
    signal?.throwIfAborted();
  });
}

async function loadAndPlan(
  worker: Supervisor,
  place: Place,
  request: RunRequest,
  listener: Listener,
): Promise<Planned> {
  const { project } = place;
  const { config, root } = project;
  const { files, lines, ids } = findFiles(project, request.files);
  const setupFiles = setupFilesOf(project);
  const earlier = request.lastFailed ? await lastFailedIn(place, request.lastFailed) : undefined;
  const env = { ...earlier?.env, ...config.env };
  const { folder, ...bundle } = await cachedBundle(root, [...setupFiles, ...files], project.bundlesFolder, () =>
    makeOutputDir(project),
  );
  await load(worker, { bundle: locationOf(folder, root), env, secrets: secretsFromEnvironment(config.secrets ?? {}) });

  const selection = { ...request.selection, lines, ids, knownTags: config.tags };
  const timer = setTimeout(() => notify(listener, STILL_LOADING), STILL_LOADING_AFTER_MS);
  const dataFiles: string[] = [];
  const plan = await whileImporting(
    worker,
    worker.request('plan', { files, setupFiles, selection, earlier: earlier?.plan }, (progress) => {
      if (progress.type === 'read') dataFiles.push(...progress.paths);
    }),
  ).finally(() => clearTimeout(timer));
  if (plan.walks.length === 0)
    throw new NothingToRunError(
      'No walk matches the selection.',
      'Loosen the filters; `combwalk list --walks` prints every id.',
    );
  const { shard } = request;
  if (shard) {
    if (plan.seeded && !request.isSeedGiven)
      throw new UsageError(
        'Shards of a shuffled or sampled run would each plan other walks.',
        'Give them all the same --seed.',
      );
    plan.walks = shardOf(plan, shard, request.isolated);
    if (plan.walks.length === 0)
      throw new NothingToRunError(
        `Shard ${shard.index}/${shard.total} has no walk.`,
        'Use fewer shards, or pass --pass-with-no-tests.',
      );
  }
  return { place, request, plan, bundle, dataFiles, env, worker };
}
