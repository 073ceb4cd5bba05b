// Fetches the build of a native package for another platform. npm does it, so the project's registry settings hold.

import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { codeOf } from '../../base/errors.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import { PARTIAL_PREFIX } from '../../base/write-whole.js';

const FETCH_TIMEOUT_MS = 5 * 60 * 1000;
/** A name and an exact version. Nothing else is passed to npm, which on Windows is started through a shell. */
const SPEC = /^(@\w[\w.-]*\/)?\w[\w.-]*@\d+\.\d+\.\d+[\w.+-]*$/;
/** npm and pnpm read .npmrc. Yarn has files of its own, from which only the address of the registry is taken. */
const YARN_REGISTRY = {
  '.yarnrc.yml': /^npmRegistryServer:\s*["']?(https?:[^\s"'$]+)["']?\s*$/m,
  '.yarnrc': /^"?registry"?\s+"?(https?:[^\s"]+)/m,
};

/** Gives the folder under `cache` that holds the package `name@version`. It rejects with a clause that says why not. */
export async function fetchBuild(
  spec: string,
  root: string,
  cache: string,
  say: (text: string) => void,
): Promise<string> {
  if (!SPEC.test(spec)) throw new Error('that is no exact version of a package in a registry');
  const folder = join(cache, spec.replace('/', '+'));
  if (existsSync(join(folder, 'package.json'))) return folder;
  say(`Fetching ${spec} for the remote workers.`);
  mkdirSync(cache, { recursive: true });
  const partial = mkdtempSync(join(cache, PARTIAL_PREFIX));
  try {
    // In a pnpm workspace, npm would not look as far up as the .npmrc.
    const cwd =
      foldersUpFrom(root).find((each) => ['.npmrc', '.git'].some((name) => existsSync(join(each, name)))) ?? root;
    const env = { ...yarnRegistryOf(root), ...process.env, npm_config_pack_destination: partial };
    await run('npm', ['pack', spec, '--ignore-scripts', '--loglevel=error', '--no-update-notifier'], cwd, env);
    const [tarball] = readdirSync(partial);
    mkdirSync(join(partial, 'package'));
    await run('tar', ['-xzf', tarball, '-C', 'package', '--strip-components=1'], partial, process.env);
    if (!existsSync(folder)) renameSync(join(partial, 'package'), folder);
    return folder;
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
}

function yarnRegistryOf(root: string): { npm_config_registry?: string } {
  for (const folder of foldersUpFrom(root)) {
    for (const [name, pattern] of Object.entries(YARN_REGISTRY)) {
      const match = existsSync(join(folder, name)) && pattern.exec(readFileSync(join(folder, name), 'utf8'));
      if (match) return { npm_config_registry: match[1] };
    }
    if (existsSync(join(folder, '.npmrc'))) break;
  }
  return {};
}

async function run(program: string, args: string[], cwd: string, env: NodeJS.ProcessEnv): Promise<void> {
  const shell = process.platform === 'win32' && program === 'npm';
  try {
    await promisify(execFile)(program, args, { cwd, env, shell, timeout: FETCH_TIMEOUT_MS, windowsHide: true });
  } catch (error) {
    if (codeOf(error) === 'ENOENT') throw new Error(`${program} is not installed`);
    const said = String((error as { stderr?: string }).stderr ?? '').replace(/^npm (error|ERR!) ?/gm, '');
    throw new Error(
      `${program} failed: ${said.split('\n').filter(Boolean).slice(0, 2).join(', ') || 'it took too long'}`,
    );
  }
}
