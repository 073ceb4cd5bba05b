import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isCombwalkError, messageOf, UsageError } from '../errors.js';
import { BUNDLE_CODE, writeBundle } from '../store/bundles.js';
import { type Config, defineConfig } from '../suite/config-type.js';
import { hostBundle } from '../worker/bundle-host.js';
import { checkConfig } from './config-rules.js';

const NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `combwalk.config.${extension}`);

export function findConfig(cwd: string, given?: string): string | undefined {
  if (given !== undefined) {
    if (!existsSync(resolve(cwd, given)))
      throw new UsageError(`The config file ${given} does not exist.`, 'Correct the path, or leave --config out.');
    return resolve(cwd, given);
  }
  for (let folder = cwd; ; folder = dirname(folder)) {
    const name = NAMES.find((each) => existsSync(join(folder, each)));
    if (name) return join(folder, name);
    if (folder === dirname(folder) || ['package.json', '.git'].some((mark) => existsSync(join(folder, mark))))
      return undefined;
  }
}

/** The config file is the only code of the user's that runs in this process. */
export async function loadConfig(file: string): Promise<Config> {
  const { bundle } = await import('./bundler.js');
  const name = basename(file);
  const { hash, files } = await bundle(dirname(file), [name]);
  const parent = mkdtempSync(join(tmpdir(), 'combwalk-config-'));
  try {
    hostBundle(dirname(file), { defineConfig });
    const loaders = await import(pathToFileURL(join(writeBundle(parent, hash, files), BUNDLE_CODE)).href);
    const { default: exported } = await loaders.files[name]();
    return checkConfig(exported?.__esModule ? exported.default : await exported, name);
  } catch (error) {
    if (isCombwalkError(error)) throw error;
    throw new UsageError(`${name} could not be loaded: ${messageOf(error)}`, 'Correct the config file.', {
      cause: error,
    });
  } finally {
    rmSync(parent, { recursive: true, force: true });
  }
}
