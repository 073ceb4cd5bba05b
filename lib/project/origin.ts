// The commit and CI job of a run. It reads git's own files, since starting git would add to every start-up.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

export type Origin = { commit?: string; branch?: string; job?: string };

const COMMIT = /^[0-9a-f]{40,64}$/;

/** `job` is the address of the CI job's page, or else its id. */
export function originOf(root: string, env: NodeJS.ProcessEnv = process.env): Record<string, string> | undefined {
  const head = headAbove(root);
  const actionsRun = `${env.GITHUB_SERVER_URL}/${env.GITHUB_REPOSITORY}/actions/runs/${env.GITHUB_RUN_ID}`;
  const first = (...names: string[]): string | undefined => names.map((name) => env[name]).find(Boolean);
  const origin: Origin = {
    commit:
      head.commit ??
      first(
        'GITHUB_SHA',
        'CI_COMMIT_SHA',
        'CIRCLE_SHA1',
        'BUILDKITE_COMMIT',
        'CODEBUILD_RESOLVED_SOURCE_VERSION',
        'GIT_COMMIT',
      ),
    branch:
      head.branch ??
      first(
        'GITHUB_HEAD_REF',
        'GITHUB_REF_NAME',
        'CI_COMMIT_REF_NAME',
        'CIRCLE_BRANCH',
        'BUILDKITE_BRANCH',
        'GIT_LOCAL_BRANCH',
      ) ??
      // Jenkins puts the remote's name in front.
      first('GIT_BRANCH')?.replace(/^(refs\/heads|(refs\/)?(remotes\/)?origin)\//, ''),
    job: env.GITHUB_RUN_ID
      ? `${actionsRun}/attempts/${env.GITHUB_RUN_ATTEMPT || 1}`
      : first('CI_JOB_URL', 'CIRCLE_BUILD_URL', 'BUILDKITE_BUILD_URL', 'BUILD_URL', 'CODEBUILD_BUILD_ID'),
  };
  const known = Object.entries(origin).filter(([, value]) => value !== undefined);
  return known.length > 0 ? Object.fromEntries(known) : undefined;
}

/** The top of the checkout that has this folder, its own git folder, and the one that it shares with other worktrees. */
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
