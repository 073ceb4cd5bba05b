import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { findPackage } from '../../base/find-package.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import { writeError } from '../../store/folder-store.js';
import { findConfig } from '../config-file.js';
import { CONFIG, DOCKERFILE, EXAMPLE, IMAGE_FOLDER } from './starter.js';
import { GITLAB_MAIN, type Layout, WORKFLOWS } from './workflows.js';

export interface InitChoice {
  ci?: keyof typeof WORKFLOWS;
  image?: boolean;
}

const NPM = { install: 'npm install', exec: 'npx', caches: ['~/.npm'] };
const BY_LOCK_FILE: Record<string, typeof NPM> = {
  'pnpm-lock.yaml': {
    install: 'corepack enable && pnpm install --frozen-lockfile',
    exec: 'pnpm exec',
    caches: ['~/.local/share/pnpm/store'],
  },
  'yarn.lock': {
    install: 'corepack enable && yarn install --frozen-lockfile',
    exec: 'yarn run',
    caches: ['~/.cache/yarn', '~/.yarn/berry/cache'],
  },
  'package-lock.json': { ...NPM, install: 'npm ci' },
};

/** Writes a config, an example, workflows and a Dockerfile, each unless it is there, and returns what to tell the user. */
export function init(cwd: string, { ci: service, image }: InitChoice): string[] {
  const folders = foldersUpFrom(cwd);
  const repository = folders.find((folder) => existsSync(join(folder, '.git'))) ?? cwd;
  const [lockFolder = cwd, lockFile = 'package.json'] =
    folders
      .slice(0, folders.indexOf(repository) + 1)
      .flatMap((folder) => Object.keys(BY_LOCK_FILE).map((name) => [folder, name]))
      .find(([folder, name]) => existsSync(join(folder, name))) ?? [];
  const commands = BY_LOCK_FILE[lockFile] ?? NPM;
  const lines: string[] = [];
  const create = (path: string, text: string): boolean => {
    const isNew = writeNew(path, text);
    lines.push(`${isNew ? 'Wrote' : 'Kept '} ${keyOfFile(cwd, path)}`);
    return isNew;
  };

  const config = findConfig(cwd);
  create(config ?? join(cwd, 'combwalk.config.ts'), CONFIG);
  // A project that is set up already, and now wants workflows or an image, has no use for an example.
  if (!(config && (service || image))) create(join(cwd, 'example.walk.ts'), EXAMPLE);
  if (image) create(join(cwd, IMAGE_FOLDER, 'Dockerfile'), DOCKERFILE);

  const fromRoot = (folder: string): string => keyOfFile(repository, folder) || '.';
  const layout: Layout = { project: fromRoot(cwd), lockFolder: fromRoot(lockFolder), lockFile, ...commands };
  for (const [name, text] of Object.entries(service ? WORKFLOWS[service](layout) : {})) {
    if (!create(join(repository, name), text) && name === GITLAB_MAIN) lines.push('\nSee that it has:', text.trimEnd());
  }

  lines.push('');
  // No install command is suggested, because a registry's package of this name may be someone else's.
  if (!findPackage('combwalk', cwd)) lines.push('Add combwalk to the project first, as its README says.');
  lines.push(`Run the suites: ${commands.exec} combwalk`);
  const runner = ['vitest', 'jest'].find((name) => hasDependency(cwd, name));
  if (runner)
    lines.push(
      `Try your ${runner} files as they are, in two time zones: ${commands.exec} combwalk run --with ${runner} --matrix TZ=UTC,Asia/Tokyo`,
    );
  if (service)
    lines.push('The job on AWS is skipped until COMBWALK_ROLE_ARN and COMBWALK_REGION are set: see its file.');
  if (service === 'gitlab') lines.push('For the long nightly run, add a pipeline schedule for the default branch.');
  if (image)
    lines.push(
      `To use the image, set aws: { deploy: { image: '${IMAGE_FOLDER}' } } in the config, and run: ${commands.exec} combwalk deploy`,
    );
  return lines;
}

function hasDependency(folder: string, name: string): boolean {
  try {
    const { dependencies, devDependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    return name in { ...dependencies, ...devDependencies };
  } catch {
    return false;
  }
}

function writeNew(path: string, text: string): boolean {
  try {
    if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw writeError(path, error);
  }
}
