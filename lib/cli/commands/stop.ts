import type { Command } from 'commander';
import { EXIT } from '../../base/errors.js';
import { withExample, withPlaceFlags } from '../shared/flags.js';
import { withReportFlags } from '../shared/report-flags.js';
import type { ReportFlags } from '../shared/reporting.js';

const COMMANDS = {
  stop: 'wind a run down: its running walks end, then its teardowns and undos run',
  resume: 'tidy up after a run that was cut short, and run its missing walks',
  attach: 'follow a run that is going on, and exit with its verdict',
};

/** The commands that take up a run that exists. */
export function addStopResumeAttach(program: Command): void {
  for (const [name, description] of Object.entries(COMMANDS) as [keyof typeof COMMANDS, string][]) {
    const command = program.command(name).description(description).argument('<run>', 'its id, or "latest"');
    withReportFlags(withPlaceFlags(command, 'where it ran'));
    withExample(command, `${name} 20261225-0142-k3f9x2ab --on aws`).action(async (id: string, flags: ReportFlags) => {
      const [runner, { reportOn }] = await Promise.all([
        import('../../runner/stored/stop-resume.js'),
        import('../shared/reporting.js'),
      ]);
      let isTidy = false;
      await reportOn(flags, async (follow) => {
        const result = await runner[name](id, { ...flags, ...follow });
        isTidy = result.leftovers.length === 0;
        return result;
      });
      // `stop` has done its job if nothing is left behind, whatever the run's verdict.
      if (name === 'stop') process.exitCode = isTidy ? EXIT.passed : EXIT.failed;
    });
  }
}
