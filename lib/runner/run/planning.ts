import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { secretsFromEnvironment, startLocalWorker } from '../../backends/local/local-workers.js';
import { isCi } from '../../base/ci.js';
import { isCombwalkError, NothingToRunError, UsageError } from '../../base/errors.js';
import type { TargetMachine } from '../../base/platform.js';
import type { Plan } from '../../plan/plan.js';
import { type Shard, shardOf } from '../../plan/select/shards.js';
import { cachedBundle } from '../../project/bundle/bundle-cache.js';
import type { Bundle } from '../../project/bundle/bundler.js';
import { findFiles, setupFilesOf } from '../../project/find-files.js';
import { makeOutputDir, type Project } from '../../project/project.js';
import { failsTheRun } from '../../results/ending.js';
import { readResults } from '../../runs/run-results.js';
import { locationOf, writeBundle } from '../../store/bundles.js';
import type { RunSettings } from '../../store/records.js';
import { load, whileImporting } from '../../supervisor/loading.js';
import type { Supervisor } from '../../supervisor/supervisor.js';
import type { PlaceOptions } from '../backends.js';
import { findRun } from '../stored/find-run.js';

const STILL_LOADING_AFTER_MS = 10_000;
const STILL_LOADING = 'Still importing the suite files, reading their sources of options, or planning their walks.';

/** Which walks to take. */
export interface SelectOptions extends PlaceOptions {
  /** Files, `file:line`, folders, globs, parts of paths, or walk ids. By default, every suite file. */
  files?: readonly string[];
  /** Patterns for walk ids. */
  grep?: string;
  grepInvert?: string;
  /** An expression over tags, such as `slow and not cloud`. */
  marked?: string;
  /** Each as `step=option`. */
  pick?: readonly string[];
  /** Covers every suite at this strength. */
  strength?: number;
  repeat?: number;
  shuffle?: boolean;
  seed?: number;
  shard?: Shard;
  /** Says that each shard has a system of its own. */
  isolated?: boolean;
  /** Takes the walks that did not pass in this run, or with `true` in the newest. */
  lastFailed?: string | boolean;
  /** Accepts `only` marks in CI. */
  allowOnly?: boolean;
}

export interface Planned {
  plan: Plan;
  bundle: Bundle;
  /** The files from which options were read. */
  dataFiles: string[];
  seed: number;
  env: Record<string, string>;
}

export const randomSeed = (): number => Math.floor(Math.random() * 1e9);

/** Bundles and loads the project's suites in a worker that is already starting, and plans them there. */
export async function planIn(worker: Supervisor, project: Project, options: SelectOptions): Promise<Planned> {
  const { config, root } = project;
  const { files, lines, ids } = findFiles(project, options.files ?? []);
  const setupFiles = setupFilesOf(project);
  const earlier = options.lastFailed ? await unfinishedOf(project, options) : undefined;
  const env = { ...earlier?.env, ...config.env };
  const { folder, ...built } = await cachedBundle(root, [...setupFiles, ...files], project.bundlesFolder, () =>
    makeOutputDir(project),
  );
  await load(worker, { bundle: locationOf(folder, root), env, secrets: secretsFromEnvironment(config.secrets ?? {}) });

  const { grep, grepInvert, marked, strength, repeat, shuffle, shard, seed = randomSeed() } = options;
  const selection = {
    lines,
    ids,
    grep,
    grepInvert,
    marked,
    strength,
    repeat,
    shuffle,
    seed,
    picks: options.pick && [...options.pick],
    knownTags: config.tags,
    forbidOnly: isCi() && !options.allowOnly,
  };
  const timer = setTimeout(() => options.onNotice?.(STILL_LOADING), STILL_LOADING_AFTER_MS);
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
  if (shard) {
    if (plan.seeded && options.seed === undefined)
      throw new UsageError(
        'Shards of a shuffled or sampled run would each plan other walks.',
        'Give them all the same --seed.',
      );
    plan.walks = shardOf(plan, shard, options.isolated === true);
    if (plan.walks.length === 0)
      throw new NothingToRunError(
        `Shard ${shard.index}/${shard.total} has no walk.`,
        'Use fewer shards, or pass --pass-with-no-tests.',
      );
  }
  return { plan, bundle: built, dataFiles, seed, env };
}

/** An earlier run's plan, with only the walks that failed, were blocked or never ran. */
async function unfinishedOf(
  project: Project,
  options: SelectOptions,
): Promise<{ plan: Plan; env: Record<string, string> }> {
  const run = await findRun(project, options, typeof options.lastFailed === 'string' ? options.lastFailed : undefined);
  const { index, table, record } = await readResults(run, await run.lastTurn());
  const walks = table.where(index.plan.walks, (ending) => failsTheRun(ending) || ending.outcome === 'missing');
  if (walks.length === 0)
    throw new NothingToRunError(`No walk failed in run ${run.id}.`, 'Leave --last-failed out to run them all.');
  return { plan: { ...index.plan, walks }, env: record.settings.env };
}

/** What a worker keeps of this machine's variables when it stands in for a remote one. */
const SYSTEM_VARIABLES = ['PATH', 'SystemRoot', 'TMPDIR', 'TEMP', 'TMP', 'LANG'];

/** Builds the bundle for other machines, and loads it in an empty folder, so that what it lacks shows before it is sent. */
export async function portableBundle(
  { root, config }: Project,
  plan: Plan,
  settings: RunSettings,
  targets?: TargetMachine[],
): Promise<Bundle> {
  const worker = startLocalWorker(Object.fromEntries(SYSTEM_VARIABLES.map((name) => [name, process.env[name]])));
  const parent = mkdtempSync(join(tmpdir(), 'combwalk-check-'));
  try {
    const { bundle } = await import('../../project/bundle/bundler.js');
    const built = await bundle(root, [...plan.setupFiles, ...plan.files], { ...config.bundle, targets });
    const folder = writeBundle(parent, built.hash, built.files);
    const standIns = Object.fromEntries(
      Object.keys(settings.secrets).map((name) => [name, `value-of-the-secret-${name}`]),
    );
    await load(worker, {
      bundle: locationOf(folder, folder),
      env: settings.env,
      secrets: { ...standIns, ...secretsFromEnvironment(settings.secrets) },
    });
    await whileImporting(worker, worker.request('open', { plan, settings })).catch((error) => {
      if (!isCombwalkError(error)) throw error;
      throw new UsageError(
        `The suites load here, but not as they would on a remote worker.\n${error.problem.replaceAll(folder, '.')}`,
        `${error.remedy}\nA remote worker has only the variables of --env and the config's env and secrets, the files of bundle.include, and the packages of bundle.external.`,
      );
    });
    return built;
  } finally {
    await worker.kill();
    rmSync(parent, { recursive: true, force: true });
  }
}
