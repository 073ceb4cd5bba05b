import type { Command } from 'commander';
import { withExample, withPlaceFlags } from '../shared/flags.js';
import { withReportFlags } from '../shared/report-flags.js';
import type { ReportFlags } from '../shared/reporting.js';

export function addReport(program: Command): void {
  const command = program
    .command('report')
    .description("write a stored run's reports, or merge shards, and exit with the verdict")
    .argument('[runs...]', 'ids, or output folders; by default the newest run')
    .option('--alone', 'take one shard by itself');
  withReportFlags(withPlaceFlags(command, 'where it ran'));
  withExample(command, 'report --reporter html', 'report artifacts/ --reporter junit=junit.xml').action(
    async (runs: string[], flags: ReportFlags) => {
      const [{ report }, { reportOn }] = await Promise.all([
        import('../../runner/stored/stored-report.js'),
        import('../shared/reporting.js'),
      ]);
      await reportOn(flags, (follow) => report(runs, { ...flags, ...follow }));
    },
  );
}
