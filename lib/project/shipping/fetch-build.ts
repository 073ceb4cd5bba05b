// Fetches the build of a native package for another platform, and checks it against the project's lock file.

import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { globSync } from 'tinyglobby';
import { codeOf, InfrastructureError } from '../../base/errors.js';
import { writeWhole } from '../../base/write-whole.js';
import { hashOf } from '../../store/bundles.js';
import { BUILDS_FOLDER, type BundleFiles, keepIfIntact, writeArchive } from '../../store/shipment.js';
import { findLockFile, integrityIn, type LockFile } from './lock-file.js';
import { registrySettingsOf } from './registry-settings.js';

const FETCH_TIMEOUT_MS = 5 * 60 * 1000;
/** A name and an exact version. Nothing else is passed to npm, which on Windows is started through a shell. */
const SPEC = /^((?:(@\w[\w.-]*)\/)?\w[\w.-]*)@(\d+\.\d+\.\d+[\w.+-]*)$/;
/** The strongest first. */
const ALGORITHMS = ['sha512', 'sha384', 'sha256', 'sha1'];

/**
 * Gives the folder in the cache that holds the package `name@version`. A build that is not the lock file's is refused
 * with an error for the user. Any other failure is a clause that says why there is no build.
 */
export async function fetchBuild(
  spec: string,
  root: string,
  bundlesFolder: string,
  say: (text: string) => void,
): Promise<string> {
  const [, name, scope = '', version] = SPEC.exec(spec) ?? [];
  if (!name) throw new Error('that is no exact version of a package in a registry');
  const lock = findLockFile(root);
  const integrity = lock && integrityIn(lock, name, version);
  const cache = join(bundlesFolder, BUILDS_FOLDER);
  // A small file, named by what was asked for and checked, holds the hash of the unpacked files.
  const pointer = join(cache, `${createHash('sha256').update(`${spec} ${integrity}`).digest('hex')}.txt`);
  let hash = hashIn(pointer);
  if (!hash || !keepIfIntact(join(cache, hash))) {
    say(`Fetching ${spec} for the remote workers.`);
    // The folder is outside the project, whose `devEngines` may forbid npm to run, and only this user can read it.
    const folder = mkdtempSync(join(tmpdir(), 'combwalk-fetch-'));
    try {
      const tarball = await download(spec, scope, root, lock, folder);
      if (lock && integrity) check(readFileSync(join(folder, tarball)), integrity, spec, lock);
      const files = await unpack(tarball, folder);
      hash = hashOf(files);
      writeArchive(join(cache, hash), files);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
  // Write the pointer even if it exists, since pruning goes by its modification time.
  writeWhole(pointer, hash);
  return join(cache, hash, 'package');
}

function hashIn(pointer: string): string | undefined {
  try {
    return /^[0-9a-f]{64}$/.exec(readFileSync(pointer, 'utf8'))?.[0];
  } catch {
    return undefined;
  }
}

/** Lets npm download the tarball into `folder`, and gives its name. */
async function download(spec: string, scope: string, root: string, lock: LockFile | undefined, folder: string) {
  const { npmrc, registry } = registrySettingsOf(root, lock, scope);
  // npm resolves relative paths against its current folder, which is not the project's here. So make them absolute.
  const settings = npmrc.replace(
    /^(\s*(?:cache|cafile|\S+:(?:certfile|keyfile))\s*=\s*)([\w.].*)/gm,
    (_, key, path) => key + resolve(lock ? dirname(lock.path) : root, path),
  );
  const chosen = registry ? [`registry=${registry}`, ...(scope ? [`${scope}:registry=${registry}`] : [])] : [];
  writeFileSync(join(folder, '.npmrc'), [settings, ...chosen].join('\n'));
  writeFileSync(join(folder, 'package.json'), '{}');
  // Drop the variables that would override the .npmrc, and the one from `npm run --workspace`, which makes no sense here.
  const unwanted = registry ? /^npm_config_(workspaces?|(@.*:)?registry)$/i : /^npm_config_workspaces?$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !unwanted.test(name)));
  const flags = [
    '--pack-destination=.',
    '--ignore-scripts',
    '--no-dry-run',
    '--loglevel=error',
    '--no-update-notifier',
  ];
  await run('npm', ['pack', spec, ...flags], folder, env);
  return readdirSync(folder).find((name) => name.endsWith('.tgz')) as string;
}

/** `integrity` may list several hashes. As under npm, one of those of the strongest algorithm has to match. */
function check(tarball: Buffer, integrity: string, spec: string, lock: LockFile): void {
  const pinned = integrity.split(/\s+/).map((each) => each.split('?')[0]);
  const algorithm = ALGORITHMS.find((name) => pinned.some((each) => each.startsWith(`${name}-`))) ?? ALGORITHMS[0];
  const actual = `${algorithm}-${createHash(algorithm).update(tarball).digest('base64')}`;
  if (pinned.includes(actual)) return;
  throw new InfrastructureError(
    `The registry's ${spec} is not the one that ${lock.path} pins, so it is not shipped. Its hash is ${actual}, and the lock file has ${integrity}.`,
    'Check which registry your package manager asks. If the package was published again on purpose, update the lock file.',
  );
}

/** Links are left out, as they are when npm installs a package. */
async function unpack(tarball: string, folder: string): Promise<BundleFiles> {
  mkdirSync(join(folder, 'package'));
  await run('tar', ['-xzf', tarball, '-C', 'package', '--strip-components=1'], folder, process.env);
  const names = globSync(['package/**'], { cwd: folder, dot: true, followSymbolicLinks: false });
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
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
