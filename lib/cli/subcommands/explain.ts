import type { Command } from 'commander';
import { EXIT } from '../../base/errors.js';
import { openPlace, wholeNumber, withExample, withPlaceFlags } from '../shared/flags.js';
import { withReportFlags } from '../shared/report-flags.js';
import type { ReportFlags } from '../shared/reporting.js';

export function addExplain(program: Command): void {
  const command = program
    .command('explain')
    .description("run more walks, to confirm or correct a run's causes")
    .argument('[run]', 'its id (default: the newest)')
    .option('--budget <walks>', 'the most walks to run (default: 500, or more if they are quick)', wholeNumber(1))
    .option('--ignore-filters', "also run walks that the run's --pick, --grep, marks or ids left out");
  withReportFlags(withPlaceFlags(command, 'where it ran'));
  withExample(command, 'explain', 'explain 20261225-0142-k3f9x2ab --on aws --budget 100').action(
    async (run: string | undefined, flags: ReportFlags & { budget?: number; ignoreFilters?: boolean }) => {
      const { explainRun } = await import('../../commands/explain/explain.js');
      const { reportOn } = await import('../shared/reporting.js');
      const place = await openPlace(flags);
      const { budget, ignoreFilters } = flags;
      await reportOn(
        place.project,
        flags,
        (listener) => explainRun(place, run, { budget, ignoreFilters }, listener),
        // `explain` has done its job if it got to the end, whatever the run's verdict.
        ({ explanation }, isInterrupted) =>
          isInterrupted ? EXIT.interrupted : explanation?.cutShort ? EXIT.infrastructure : EXIT.passed,
      );
    },
  );
}
