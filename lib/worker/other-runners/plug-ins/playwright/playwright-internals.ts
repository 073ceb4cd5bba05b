// All that the plug-in takes from Playwright beyond its public interface. A reporter hears nothing while files are
// loaded, and one file that cannot be loaded would end the run.

import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Config, InternalConfig, LoadTestFile, Patterns } from './playwright-types.js';

/** Playwright's own program is this plug-in's first argument. */
const PROGRAM = realpathSync(process.argv[2]);
const load = createRequire(PROGRAM);
const LIB = join(dirname(load.resolve('playwright/package.json')), 'lib');

export function startPlaywright(): void {
  process.argv.splice(1, 1);
  load(PROGRAM);
}

/** Call this before Playwright starts. Its exports cannot be assigned to, so the whole module's are replaced. */
export function wrapLoading(wrap: (own: LoadTestFile) => LoadTestFile): void {
  // Later versions bundle the folder into one file.
  const path = ['testLoader.js', 'index.js'].map((name) => join(LIB, 'common', name)).find(existsSync);
  if (!path) return;
  const own = load(path);
  const wrapped = (loader: { loadTestFile: LoadTestFile }) => ({ ...loader, loadTestFile: wrap(loader.loadTestFile) });
  const module = load.cache[path] as NodeJS.Module;
  module.exports = own.testLoader ? { ...own, testLoader: wrapped(own.testLoader) } : wrapped(own);
}

export function internalsOf(config: Config): InternalConfig {
  const key = Object.getOwnPropertySymbols(config).find(({ description }) => description === 'configInternalSymbol');
  return Reflect.get(config, key as symbol);
}

export function fileMatcherOf(patterns: Patterns): (file: string) => boolean {
  return load(join(LIB, 'util.js')).createFileMatcher(patterns);
}
