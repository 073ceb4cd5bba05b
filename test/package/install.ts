import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect } from 'vitest';
import { NODES } from '../support/nodes.js';
import { ROOT } from '../support/project.js';

/** The Node of this major version, as `{ major, node }`. Outside CI it may be absent, and this process's own stands in. */
export const nodeOf = (major) =>
  NODES.find((each) => each.major === major) ?? NODES.find(({ node }) => node === process.execPath);

/** Runs a program to its end, without what `npm test` says about this checkout: `{ code, stdout, stderr }`. */
export function execute(cwd, [program, ...args], node = process.execPath) {
  const isOfCheckout = (name) =>
    /^(npm_(package|lifecycle|command|config_local_prefix)|GIT_(DIR|INDEX|WORK))/.test(name);
  const own = Object.entries(process.env).filter(([name]) => !isOfCheckout(name));
  const env = { ...Object.fromEntries(own), NO_COLOR: '1', FORCE_COLOR: '0', GITHUB_ACTIONS: '' };
  env.PATH = dirname(node) + delimiter + process.env.PATH;
  // Settings in the environment also reach the npm that builds a git dependency.
  Object.assign(env, { npm_config_prefer_offline: 'true', npm_config_audit: 'false' });
  return new Promise((resolve) => {
    execFile(program, args, { cwd, env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? error?.signal ?? 0, stdout, stderr }),
    );
  });
}

/** What a program prints. It throws if the program fails. */
async function output(cwd, program, ...args) {
  const { code, stdout, stderr } = await execute(cwd, [program, ...args]);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** A folder that lasts for the whole test file. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'combwalk-package-')));
  afterAll(() => rmSync(folder, { recursive: true, force: true }), 120_000);
  return folder;
}

export function expectFullBuild() {
  if (!existsSync(join(ROOT, 'dist/index.d.ts'))) throw new Error('dist/ has no types. Run `npm run build` first.');
}

/** Packs today's dist/, which other tests are using, and so must not be built again. */
export async function pack(folder) {
  expectFullBuild();
  await output(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', folder);
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith('.tgz')),
  );
}

/** The URL of a new repository that holds the working tree, committed or not. */
export async function gitUrl(folder) {
  const repository = join(folder, 'repository');
  const files = await output(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  }
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgSign=false'];
  for (const words of [['init'], ['add', '.'], ['commit', '--no-verify', '--message', 'Copy']])
    await output(repository, 'git', ...settings.flatMap((each) => ['-c', each]), ...words);
  return `git+${pathToFileURL(repository).href}`;
}

/** Installs into an empty project whose path has spaces. Gives its folder, and `run`, whose programs get this `node`. */
export async function install(folder, { type, node }, ...args) {
  const dir = join(folder, `my ${type} project`);
  const run = (...words) => execute(dir, words, node);
  mkdirSync(dir);
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ private: true, type }));
  const { code, stderr } = await run('npm', 'install', '--save-dev', ...args);
  expect(code, stderr).toBe(0);
  return { dir, run };
}
