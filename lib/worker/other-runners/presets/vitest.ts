import { RUNNER_PACKAGES } from '../../../base/definition/test-runner.js';
import { distFile } from '../../../base/dist-file.js';
import type { Preset } from '../runner.js';
import { findRunner } from './find-runner.js';

const SWITCHES_COVERAGE = /^--(no-)?coverage(\.enabled)?(=|$)/;

export const vitest: Preset = (root, args) => {
  const { start, warning } = findRunner(RUNNER_PACKAGES.vitest, ['2.1', 5], root);
  return {
    warning,
    command(job) {
      const coverage = job.task === 'run' ? job.coverage : job.task === 'merge';
      const testName = job.task === 'run' ? job.testName : undefined;
      const flags = [
        `--reporter=${distFile('vitest-plug-in.mjs')}`,
        ...(coverage === undefined ? [] : [`--coverage.enabled=${coverage}`]),
        ...(testName === undefined ? [] : [`--testNamePattern=${testName}`]),
      ];
      // Vitest refuses a flag that is given twice.
      const own = args.filter((arg) => coverage === undefined || !SWITCHES_COVERAGE.test(arg));
      return { argv: [...start, 'run', ...flags, ...own] };
    },
  };
};
