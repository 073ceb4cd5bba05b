import type { Command } from 'commander';
import type { BaselineOptions } from '../../commands/inputs/request.js';
import { openPlace, withExample, withPlaceFlags } from '../shared/flags.js';
import { withBaselineFlags, withReportFlags } from '../shared/report-flags.js';
import type { ReportFlags } from '../shared/reporting.js';

export function addReport(program: Command): void {
  const command = program
    .command('report')
    .description("write a stored run's reports, or merge shards, and exit with the verdict")
    .argument('[runs...]', 'ids, or output folders; by default the newest run')
    .option('--alone', 'take one shard by itself');
  withReportFlags(withPlaceFlags(withBaselineFlags(command), 'where it ran'));
  withExample(command, 'report --reporter html', 'report artifacts/ --reporter junit=junit.xml').action(
    async (runs: string[], flags: ReportFlags & BaselineOptions & { alone?: boolean }) => {
      const { readReport } = await import('../../commands/stored/stored-report.js');
      const { progressFor, reportOn } = await import('../shared/reporting.js');
      const place = await openPlace(flags);
      // The runs are read before the report files are opened, so that a wrong name empties no report.
      const stored = await readReport(place, runs, flags, { onEvent: progressFor(flags) });
      await reportOn(place.project, flags, async ({ onEvent }) => {
        onEvent({ type: 'end', summary: { ...stored.result } });
        return stored;
      });
    },
  );
}
