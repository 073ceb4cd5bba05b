// Loads all of the project's test files, also those that this start is not to run. Any of them may have a root hook or
// an `.only`, or set a global, so a file's results would otherwise depend on which files share its start.

import { resolve } from 'node:path';
import { send } from '../channel.js';
import { reportedErrorOf } from './mocha-errors.js';
import type { Mocha } from './mocha-types.js';

/** Where a file's definitions go, in the root suite. */
const LISTS = [
  'suites',
  'tests',
  '_beforeAll',
  '_beforeEach',
  '_afterEach',
  '_afterAll',
  '_onlySuites',
  '_onlyTests',
] as const;

/** The file that is being loaded. */
export let loading: string | undefined;

/** Makes `process.exit` throw while a file loads. Every start loads that file, so none would get as far as a test. */
export function refuseExitsWhileLoading(): void {
  const exit = process.exit.bind(process);
  process.exit = (...args) => {
    if (loading === undefined) return exit(...args);
    throw new Error(`process.exit(${args.join()}) was called while the file was being loaded.`);
  };
}

/** Loads the files one at a time, so that one that throws fails alone. `load` is Mocha's own way to load its files. */
export async function loadFiles(mocha: Mocha, load: () => Promise<void>, wanted: Set<string>): Promise<void> {
  const { files, suite, options } = mocha;
  const setupFiles = new Set(options.file?.map((path) => resolve(path)));
  for (const file of files) {
    const lengths = LISTS.map((name) => suite[name].length);
    send({ type: 'enter', file });
    mocha.files = [file];
    loading = file;
    try {
      await load();
    } catch (error) {
      if (setupFiles.has(file)) {
        send({ type: 'leave', file });
        throw error;
      }
      if (wanted.has(file)) send({ type: 'error', file, error: reportedErrorOf(error) });
      for (const [at, name] of LISTS.entries()) suite[name].length = lengths[at];
      resetInterface(mocha);
    } finally {
      loading = undefined;
    }
    // Mocha does not know the file of a suite or a test that was made without `describe` or `it`.
    for (const each of [...suite.suites.slice(lengths[0]), ...suite.tests.slice(lengths[1])]) each.file ??= file;
    send({ type: 'leave', file });
  }
  mocha.files = files;
}

/** After a throw inside `describe`, the interface would put the next file's tests into that suite. */
function resetInterface(mocha: Mocha): void {
  for (const event of ['pre-require', 'require', 'post-require']) mocha.suite.removeAllListeners(event);
  mocha.ui(mocha.options.ui);
}
