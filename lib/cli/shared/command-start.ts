import { existsSync } from 'node:fs';
import { basename, delimiter, dirname, join, relative, resolve } from 'node:path';
import { foldersUpFrom } from '../../base/folders-up.js';
import { quote } from '../../base/quoting.js';

/** How each package manager starts a project's own command. */
const STARTS: Record<string, string> = {
  npm: 'npx combwalk',
  pnpm: 'pnpm exec combwalk',
  yarn: 'yarn combwalk',
  bun: 'bunx combwalk',
};

/** The words with which the user can start combwalk again, from the shell that started this `script`. */
export function commandStartOf(env: NodeJS.ProcessEnv, script: string, cwd: string): string {
  const manager = /^(npm|pnpm|yarn|bun)\//.exec(env.npm_config_user_agent ?? '')?.[1];
  if (manager) {
    // A workspace's script runs in that workspace's folder, which may not be the folder of the user's shell (`INIT_CWD`).
    const back = env.INIT_CWD && env.npm_package_json === join(cwd, 'package.json') ? relative(cwd, env.INIT_CWD) : '';
    return `${back.startsWith('..') ? `cd ${quote(relative(env.INIT_CWD as string, cwd))} && ` : ''}${STARTS[manager]}`;
  }
  const isOnPath = (env.PATH ?? '').split(delimiter).some((folder) => folder && resolve(folder) === dirname(script));
  if (isOnPath && basename(script) === 'combwalk') return 'combwalk';
  const isInstalled = foldersUpFrom(cwd).some((folder) => existsSync(join(folder, 'node_modules/.bin/combwalk')));
  if (isInstalled) return STARTS.npm;
  return basename(script) === 'combwalk' ? quote(script) : 'combwalk';
}
