// Changes Jest's config after Jest has read it. Flags could not switch everything off, and may clash with the user's.

import { fileURLToPath } from 'node:url';
import { job } from '../channel.js';
import type { Configs, GlobalConfig } from './jest-types.js';

const ALWAYS = {
  bail: 0,
  forceExit: false,
  json: false,
  notify: false,
  outputFile: undefined,
  passWithNoTests: true,
  testResultsProcessor: undefined,
  updateSnapshot: 'none',
  watch: false,
  watchAll: false,
};

/** These options choose files, which was done when the files were listed. A remote worker may not even have git. */
const SETTLED = {
  changedFilesWithAncestor: false,
  changedSince: undefined,
  lastCommit: false,
  onlyChanged: false,
  onlyFailures: false,
  shard: undefined,
};

/** The arguments to read the config with. */
export function argvFor(argv: object): object {
  const coverage = job.task === 'run' ? job.coverage : job.task === 'merge';
  return coverage === undefined ? argv : { ...argv, coverage, collectCoverage: coverage };
}

export function configsFor(own: Configs): Configs {
  const changed = (changes: object): GlobalConfig => Object.freeze({ ...own.globalConfig, ...ALWAYS, ...changes });
  if (job.task === 'list') return { ...own, globalConfig: changed({ listTests: true, json: true }) };
  if (job.task === 'merge') return { ...own, globalConfig: changed({ ...SETTLED, listTests: true, json: true }) };
  // Unless it is verbose, Jest keeps a file's logs for its result, and loses them if the file dies. A file that has died
  // runs again by itself, and then all that is printed is known to be its own.
  const verbose = job.files.length === 1;
  return {
    ...own,
    globalConfig: changed({
      ...SETTLED,
      reporters: [[fileURLToPath(import.meta.url), {}]],
      testNamePattern: bothPatterns(own.globalConfig.testNamePattern, job.testName),
      verbose,
    }),
    configs: own.configs.map((config) => Object.freeze({ ...config, verbose })),
  };
}

/** Whether the arguments leave some of the project's test files out. */
export function isPartial(config: GlobalConfig): boolean {
  const { onlyChanged, onlyFailures, shard, findRelatedTests, nonFlagArgs, testPathPattern, testPathPatterns } = config;
  const hasPaths = nonFlagArgs?.length || testPathPattern || testPathPatterns?.patterns.length;
  return Boolean(onlyChanged || onlyFailures || shard || findRelatedTests || hasPaths);
}

function bothPatterns(own: string | undefined, given: string | undefined): string | undefined {
  return own && given ? `^(?=[^]*?(?:${own}))(?=[^]*?(?:${given}))` : given || own;
}
