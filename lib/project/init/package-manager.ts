// Which package manager a project uses, and the commands with which a CI job installs its packages.

import { basename, dirname, join } from 'node:path';
import { quoteForSh } from '../../base/quoting.js';
import { textOf } from '../origin.js';
import { findLockFile, type Manager } from '../shipping/lock-file.js';
import { declarationsIn, versionOfTool } from './declarations.js';

interface Traits {
  program: string;
  /** The name under which the registry has the program. */
  packageName: string;
  lockName: string;
  /** Installs without changing a tracked file, since only a run of committed code can be a baseline. */
  install: string;
  /** Runs a program of an installed package. */
  exec: string;
  /** Where downloads are kept on Linux, and the variables that choose another folder. */
  cache: string;
  cacheVariables: string[];
}

const TRAITS: Record<Manager, Traits> = {
  npm: {
    program: 'npm',
    packageName: 'npm',
    lockName: 'package-lock.json',
    install: 'npm ci',
    exec: 'npx',
    cache: '~/.npm',
    cacheVariables: ['npm_config_cache'],
  },
  pnpm: {
    program: 'pnpm',
    packageName: 'pnpm',
    lockName: 'pnpm-lock.yaml',
    install: 'pnpm install --frozen-lockfile',
    exec: 'pnpm exec',
    cache: '~/.local/share/pnpm/store',
    // pnpm reads the first variable up to version 10, and the second in later versions.
    cacheVariables: ['npm_config_store_dir', 'pnpm_config_store_dir'],
  },
  yarn: {
    program: 'yarn',
    packageName: 'yarn',
    lockName: 'yarn.lock',
    install: 'yarn install --frozen-lockfile',
    exec: 'yarn run',
    cache: '~/.cache/yarn',
    cacheVariables: ['YARN_CACHE_FOLDER'],
  },
  berry: {
    program: 'yarn',
    packageName: '@yarnpkg/cli-dist',
    lockName: 'yarn.lock',
    install: 'yarn install --immutable',
    exec: 'yarn run',
    cache: '~/.yarn/berry/cache',
    cacheVariables: ['YARN_GLOBAL_FOLDER'],
  },
};

export interface PackageManager extends Traits {
  /** The folder in which packages are installed: that of the lock file. */
  folder: string;
  hasLockFile: boolean;
  /** The version to install, as a word of a shell command in `folder`. It is absent where Node's own npm will do. */
  version?: string;
  /** Whether the project uses Yarn's Plug'n'Play, from which no remote run can ship packages. */
  isPlugAndPlay: boolean;
}

const PINNED = /^(npm|pnpm|yarn)@(\d[^+]*)/;
/** The job reads the pinned version itself, so that it follows an upgrade. */
const READ_PINNED = `"$(node -p "require('./package.json').packageManager.split(/[@+]/)[1]")"`;

/** `folders` lead from the project up to the root of its repository. */
export function packageManagerOf(folders: string[]): PackageManager {
  const nearest = findLockFile(folders[0]);
  const lock = nearest && folders.includes(dirname(nearest.path)) ? nearest : undefined;
  const folder = lock ? dirname(lock.path) : (folders.find(declaredManagerIn) ?? folders[0]);
  const manager = lock?.manager ?? declaredManagerIn(folder) ?? 'npm';
  const traits = TRAITS[manager];
  const linker = /^nodeLinker:\s*["']?([\w-]+)/m.exec(
    folders.map((each) => textOf(join(each, '.yarnrc.yml'))).join('\n'),
  )?.[1];
  return {
    ...traits,
    ...(lock && { lockName: basename(lock.path) }),
    ...(!lock && manager === 'npm' && { install: 'npm install --no-save' }),
    folder,
    hasLockFile: lock !== undefined,
    version: declaredVersionIn(folder, traits.program) ?? usualVersionIn(folder, manager),
    isPlugAndPlay: manager === 'berry' && (linker ?? 'pnp') === 'pnp',
  };
}

function declaredManagerIn(folder: string): Manager | undefined {
  const { packageManager, devEngines } = declarationsIn(folder);
  const [tool] = [devEngines?.packageManager].flat();
  const [name, version] = PINNED.exec(String(packageManager))?.slice(1) ?? [tool?.name, tool?.version];
  if (name === 'yarn') return /^\D*[2-9]/.test(String(version)) ? 'berry' : 'yarn';
  return name === 'npm' || name === 'pnpm' ? name : undefined;
}

function declaredVersionIn(folder: string, program: string): string | undefined {
  const { packageManager, devEngines } = declarationsIn(folder);
  if (PINNED.exec(String(packageManager))?.[1] === program) return READ_PINNED;
  const range = versionOfTool(program, devEngines?.packageManager);
  return range && quoteForSh(range);
}

/** A major version that accepts the project's lock file as it is. */
function usualVersionIn(folder: string, manager: Manager): string | undefined {
  // Any Yarn hands over to the one that `yarnPath` names.
  if (manager !== 'pnpm') return { npm: undefined, yarn: '1', berry: '4' }[manager];
  const installer = /packageManager"?: "?pnpm@(\d+)/.exec(textOf(join(folder, 'node_modules/.modules.yaml')))?.[1];
  const format = /^lockfileVersion: '?(\d+)/m.exec(textOf(join(folder, TRAITS.pnpm.lockName)))?.[1];
  return installer ?? (format === '5' ? '7' : format === '6' ? '8' : '10');
}
