// What benchmarks compare with, and is too heavy for `npm ci`. Each goes into a temporary folder.

import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';

const RELEASE_0_2 = '6423b36';
const QUIETLY = ['--silent', '--no-audit', '--no-fund', '--ignore-scripts'];

export function install(dir, packages) {
  execFileSync('npm', ['install', ...QUIETLY, ...packages], { cwd: dir });
}

/** Returns Bun's program. It comes in a package for each platform, of which npm may install several. */
export function installBun(dir) {
  install(dir, ['bun@1.5']);
  const builds = join(dir, 'node_modules/@oven');
  const programs = readdirSync(builds).map((name) => join(builds, name, 'bin/bun'));
  const working = programs.sort((a, b) => a.length - b.length).find((path) => spawnSync(path, ['-v']).status === 0);
  if (!working) throw new Error('No build of Bun runs on this machine.');
  return working;
}

/** Builds release 0.2 from the history of the repository at `root`, and returns its command. */
export function buildLastRelease(root, dir) {
  if (spawnSync('git', ['archive', '--output', join(dir, 'source.tar'), RELEASE_0_2], { cwd: root }).status !== 0)
    throw new Error(`This checkout lacks release 0.2, commit ${RELEASE_0_2}. Fetch its history, or pass --last.`);
  execFileSync('tar', ['-xf', 'source.tar'], { cwd: dir });
  execFileSync('npm', ['ci', ...QUIETLY], { cwd: dir });
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: dir });
  return join(dir, 'dist/cli.js');
}
