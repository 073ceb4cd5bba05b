import { accessSync, constants, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isCombwalkError, messageOf, UsageError } from '../base/errors.js';
import { checkConfig } from '../config/config-rules.js';
import { type Config, defineConfig } from '../config/config-type.js';
import { hostBundle } from '../protocol/bundle-host.js';
import { BUNDLE_CODE } from '../store/bundles.js';
import { cachedBundle } from './bundle/bundle-cache.js';

const NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `combwalk.config.${extension}`);
let loads = 0;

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
  const name = basename(file);
  const cache = cacheBeside(file);
  const parent = cache ?? mkdtempSync(join(tmpdir(), 'combwalk-config-'));
  try {
    const { folder } = await cachedBundle(dirname(file), [name], parent);
    hostBundle(dirname(file), { defineConfig });
    // The query makes each load a module of its own, since a config may read the environment or other files.
    const loaders = await import(`${pathToFileURL(join(folder, BUNDLE_CODE)).href}?${++loads}`);
    const { default: exported } = await loaders.files[name]();
    return checkConfig(exported?.__esModule ? exported.default : await exported, name);
  } catch (error) {
    if (isCombwalkError(error)) throw error;
    throw new UsageError(`${name} could not be loaded: ${messageOf(error)}`, 'Correct the config file.', {
      cause: error,
    });
  } finally {
    if (!cache) rmSync(parent, { recursive: true, force: true });
  }
}

/** A folder for the config's own bundle. The output folder is unknown until the config loads, so only existing folders are used. */
function cacheBeside(file: string): string | undefined {
  // A coverage tool would report on a bundle that lies in the project.
  if (process.env.NODE_V8_COVERAGE) return undefined;
  const places = [join(dirname(file), '.combwalk'), join(dirname(file), 'node_modules')];
  for (const [at, place] of places.entries()) {
    if (!existsSync(place)) continue;
    const folder = join(place, at === 0 ? 'cache' : '.cache/combwalk');
    try {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.W_OK);
      return folder;
    } catch {
      // This folder is read-only, so try the next.
    }
  }
  return undefined;
}
