import { definedAs, type SuiteDefinition } from '../../lib/base/definition/definition.js';
import { readSuite } from '../../lib/plan/read-suite.js';

/** A suite of the test's own process, as a worker would find it in a file. */
export const found = (suite: unknown) => ({
  definition: definedAs('suite', suite) as SuiteDefinition,
  file: 'a.walk.ts',
  folder: '.',
});

/** Resolves a suite that has no sources. */
export const read = (suite: unknown) => readSuite(found(suite), new Map(), true);
