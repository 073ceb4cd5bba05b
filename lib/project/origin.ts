// The commit and CI job of a run. It reads git's own files, so it works where git is not installed.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

/**
 * `pipeline` is the CI service with its number for the pipeline, which a job keeps when it is run again. `uncommitted` says why
 * the code that ran may not be the commit's.
 */
export type Origin = { commit?: string; branch?: string; job?: string; pipeline?: string; uncommitted?: string };

const PIPELINE_NUMBERS = { github: 'GITHUB_RUN_ID', gitlab: 'CI_PIPELINE_ID', buildkite: 'BUILDKITE_BUILD_NUMBER' };
const COMMIT = /^[0-9a-f]{40,64}$/;

/** `job` is the address of the CI job's page, or else its id. */
export function originOf(root: string, env: NodeJS.ProcessEnv = process.env): Record<string, string> | undefined {
  const head = headAbove(root);
  const actionsRun = `${env.GITHUB_SERVER_URL}/${env.GITHUB_REPOSITORY}/actions/runs/${env.GITHUB_RUN_ID}`;
  const origin: Origin = {
    commit: head.commit ?? commitNamedByCi(env),
    branch: head.branch ?? branchNamedByCi(env),
    job: env.GITHUB_RUN_ID
      ? `${actionsRun}/attempts/${env.GITHUB_RUN_ATTEMPT || 1}`
      : firstOf(env, ['CI_JOB_URL', 'CIRCLE_BUILD_URL', 'BUILDKITE_BUILD_URL', 'BUILD_URL', 'CODEBUILD_BUILD_ID']),
    pipeline: Object.entries(PIPELINE_NUMBERS).flatMap(([service, name]) =>
      env[name] ? `${service} ${env[name]}` : [],
    )[0],
  };
  const known = Object.entries(origin).filter(([, value]) => value !== undefined);
  return known.length > 0 ? Object.fromEntries(known) : undefined;
}

function firstOf(env: NodeJS.ProcessEnv, names: string[]): string | undefined {
  return names.map((name) => env[name]).find(Boolean);
}

export function commitNamedByCi(env: NodeJS.ProcessEnv): string | undefined {
  return firstOf(env, [
    'GITHUB_SHA',
    'CI_COMMIT_SHA',
    'CIRCLE_SHA1',
    'BUILDKITE_COMMIT',
    'CODEBUILD_RESOLVED_SOURCE_VERSION',
    'GIT_COMMIT',
  ]);
}

function branchNamedByCi(env: NodeJS.ProcessEnv): string | undefined {
  const named = firstOf(env, [
    'GITHUB_HEAD_REF',
    'GITHUB_REF_NAME',
    'CI_COMMIT_REF_NAME',
    'CIRCLE_BRANCH',
    'BUILDKITE_BRANCH',
    'GIT_LOCAL_BRANCH',
    'GIT_BRANCH',
  ]);
  const target = firstOf(env, [
    'GITHUB_BASE_REF',
    'CI_MERGE_REQUEST_TARGET_BRANCH_NAME',
    'BUILDKITE_PULL_REQUEST_BASE_BRANCH',
  ]);
  // Mark the branch of a fork, so that a pull request from a fork's `main` does not count as a run of `main`.
  return named && (named === target ? `fork:${named}` : plainBranch(named));
}

/** Jenkins calls the branch `main` by the name `origin/main`, or by its whole ref. */
export function plainBranch(name: string): string {
  return name.replace(/^(refs\/heads|(refs\/)?(remotes\/)?origin)\//, '');
}

/** The checkout that holds this folder: its `top` folder, its `own` git folder, and the `common` one that its worktrees share. */
export function repositoryAbove(folder: string): { top: string; own: string; common: string } | undefined {
  const mark = join(folder, '.git');
  if (!existsSync(mark)) return folder === dirname(folder) ? undefined : repositoryAbove(dirname(folder));
  // In a worktree or a submodule, `.git` is a file that names the folder.
  const own = resolve(folder, /^gitdir: (.+)/.exec(textOf(mark))?.[1] ?? mark);
  return { top: folder, own, common: resolve(own, textOf(join(own, 'commondir'))) };
}

function headAbove(folder: string): Origin {
  const repository = repositoryAbove(folder);
  if (!repository) return {};
  const { own, common } = repository;
  const head = textOf(join(own, 'HEAD'));
  const [, ref, branch] = /^ref: (refs\/heads\/([^.].*))/.exec(head) ?? [];
  const packed = (): string | undefined =>
    textOf(join(common, 'packed-refs'))
      .split('\n')
      .find((line) => line.endsWith(` ${ref}`))
      ?.split(' ')[0];
  const commit = ref === undefined ? head : textOf(join(common, ref)) || packed();
  return { commit: commit && COMMIT.test(commit) ? commit : undefined, branch };
}

export function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}
