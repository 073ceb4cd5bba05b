import { createHash, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { RUNNER_PACKAGES } from '../../../base/definition/test-runner.js';
import { distFile } from '../../../base/dist-file.js';
import type { PlaywrightSettings } from '../plug-ins/playwright/playwright-reporter.js';
import type { Preset } from '../runner.js';
import type { RunJob } from '../runner-protocol.js';
import { findRunner } from './find-runner.js';

/** These choose files by git or by the last run, so they are settled when the files are listed. */
const USES_HISTORY = /^--(only-changed|last-failed)(=|$)/;
const MAX_ROW_NAME_LENGTH = 60;

export const playwright: Preset = (root, args) => {
  const { start, warning } = findRunner(RUNNER_PACKAGES.playwright, ['1.50', 1], root);
  const [node, program] = start;
  const plugIn = distFile('playwright-plug-in.cjs');
  const isRef = (arg: string, at: number): boolean => args[at - 1] === '--only-changed' && !arg.startsWith('-');
  const withoutHistory = args.filter((arg, at) => !USES_HISTORY.test(arg) && !isRef(arg, at));
  return {
    warning,
    command(job) {
      const isRun = job.task === 'run';
      const settings: PlaywrightSettings = {
        isPartial: withoutHistory.length < args.length,
        subfolder: isRun ? subfolderOf(job) : '',
      };
      // Of a flag that is given twice, the later one holds.
      const flags = [`--reporter=${plugIn}`, '--pass-with-no-tests', isRun ? '--update-snapshots=none' : '--list'];
      return {
        argv: [node, plugIn, program, 'test', ...(isRun ? withoutHistory : args), ...flags],
        env: {
          COMBWALK_PLAYWRIGHT: JSON.stringify(settings),
          // A rerun has only some of the failed files, so `--last-failed` is not to go by it.
          ...(isRun && job.isRerun && { PLAYWRIGHT_LAST_RUN_OUTPUT_FILE: join(job.scratch, 'last-run.json') }),
        },
      };
    },
  };
};

/** Each row of a matrix has a folder, which its first start empties, and each rerun has a new one inside that. */
function subfolderOf({ variables, isRerun }: RunJob): string {
  const row = Object.entries(variables)
    .map(([name, value]) => `${name}=${value}`)
    .join(',');
  const readable = row.replace(/[^\w=,.-]+/g, '-').slice(0, MAX_ROW_NAME_LENGTH);
  // Two rows may differ only in what was replaced or cut off, or in case.
  const ofRow = row && `${readable}-${createHash('sha256').update(row).digest('hex').slice(0, 6)}`;
  return isRerun ? join(ofRow, `rerun-${randomUUID().slice(0, 8)}`) : ofRow;
}
