import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Jest } from './jest-types.js';

/** Finds each module from the one that depends on it, since a package manager need not put them side by side. */
export function jestOf(program: string): Jest {
  const fromJest = createRequire(realpathSync(program));
  const fromCli = createRequire(fromJest.resolve('jest-cli'));
  const fromCore = createRequire(fromCli.resolve('@jest/core'));
  return {
    cli: fromJest('jest-cli'),
    config: fromCore('jest-config'),
    core: fromCli('@jest/core'),
    reporters: () => fromCore('@jest/reporters'),
    v8Coverage: () => createRequire(fromCore.resolve('@jest/reporters'))('@bcoe/v8-coverage'),
  };
}
