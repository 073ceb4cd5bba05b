import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isCombwalkError, messageOf, UsageError } from '../base/errors.js';
import { foldersUpFrom } from '../base/folders-up.js';
import { checkConfig } from './config/config-rules.js';
import type { Config } from './config/config-type.js';
import { explainLoadError } from './loader/explain-load-error.js';
import { ProjectCode } from './loader/project-code.js';

const NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `combwalk.config.${extension}`);

export function findConfig(cwd: string, given?: string): string | undefined {
  if (given !== undefined) {
    if (!existsSync(resolve(cwd, given)))
      throw new UsageError(`The config file ${given} does not exist.`, 'Correct the path, or leave --config out.');
    return resolve(cwd, given);
  }
  for (const folder of foldersUpFrom(cwd)) {
    const name = NAMES.find((each) => existsSync(join(folder, each)));
    if (name) return join(folder, name);
    if (['package.json', '.git'].some((mark) => existsSync(join(folder, mark)))) break;
  }
  return undefined;
}

/** The config file is the only code of the user's that runs in this process. */
export async function loadConfig(file: string): Promise<Config> {
  const name = basename(file);
  const { loadFresh } = await import('./loader/load-fresh.js');
  try {
    const exported = (await loadFresh(file)).default as { __esModule?: boolean; default?: unknown } | undefined;
    return checkConfig(exported?.__esModule ? exported.default : await exported, name);
  } catch (error) {
    if (isCombwalkError(error)) throw error;
    const explained = explainLoadError(error, new ProjectCode(), realpathSync(dirname(file)));
    const { problem = messageOf(error), remedy = 'Correct the config file.' } = explained ?? {};
    throw new UsageError(`${name} could not be loaded: ${problem}`, remedy, { cause: error });
  }
}
