import { execFileSync } from 'node:child_process';
import { project } from './project.js';

/** The variables by which a CI job that runs these tests would lend its own commit and branch to their runs. */
export const NO_CI = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(GITHUB|CI|CIRCLE|BUILDKITE|CODEBUILD|GIT)_/.test(name))
    .map((name) => [name, undefined]),
);

/** A temporary project whose files are the first commit of the branch `main`. */
export function repository(files, { remote = undefined, ...options } = {}) {
  const made = project(
    { '.gitignore': 'notes.jsonl\nignored*\n', ...files },
    { ...options, env: { ...NO_CI, ...options.env } },
  );
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], {
      cwd: made.dir,
      env: { PATH: process.env.PATH, HOME: made.dir },
      encoding: 'utf8',
    }).trim();
  /** Writes files, and commits the folder on a branch, which starts at the present commit. */
  const commit = (branch, changes = {}) => {
    for (const [name, content] of Object.entries(changes)) made.write(name, content);
    git('checkout', '-qB', branch);
    git('add', '-A');
    git('commit', '-q', '--allow-empty', '-m', branch);
  };
  git('init', '-q');
  if (remote) git('remote', 'add', 'origin', remote);
  commit('main');
  return { ...made, git, commit };
}
