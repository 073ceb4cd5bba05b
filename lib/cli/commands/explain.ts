import type { Command } from 'commander';
import { EXIT } from '../../base/errors.js';
import { wholeNumber, withExample, withPlaceFlags } from '../shared/flags.js';
import { withReportFlags } from '../shared/report-flags.js';
import type { ReportFlags } from '../shared/reporting.js';

export function addExplain(program: Command): void {
  const command = program
    .command('explain')
    .description("run a few more walks, to confirm or correct a run's suspects")
    .argument('[run]', 'its id (default: the newest)')
    .option('--budget <walks>', 'the most walks to run (default: 500)', wholeNumber(1));
  withReportFlags(withPlaceFlags(command, 'where it ran'));
  withExample(command, 'explain', 'explain 20261225-0142-k3f9x2ab --on aws --budget 100').action(
    async (run: string | undefined, flags: ReportFlags & { budget?: number }) => {
      const [{ explain }, { reportOn }] = await Promise.all([
        import('../../runner/explain/explain.js'),
        import('../shared/reporting.js'),
      ]);
      let code: number = EXIT.interrupted;
      await reportOn(flags, async (follow) => {
        const result = await explain({ ...flags, ...follow, run });
        if (!follow.signal?.aborted) code = result.explanation?.cutShort ? EXIT.infrastructure : EXIT.passed;
        return result;
      });
      // It has done its job if it got to the end, whatever the run's verdict.
      process.exitCode = code;
    },
  );
}
