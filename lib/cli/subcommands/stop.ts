import type { Command } from 'commander';
import { EXIT } from '../../base/errors.js';
import { openPlace, withExample, withPlaceFlags } from '../shared/flags.js';
import { withReportFlags } from '../shared/report-flags.js';
import type { ReportFlags } from '../shared/reporting.js';

type Flags = ReportFlags & { deadline?: number };

const COMMANDS = {
  stop: 'wind a run down: its running walks end, then its teardowns and undos run',
  resume: 'tidy up after a run that was cut short, and run its missing walks',
  attach: 'follow a run that is going on, and exit with its verdict',
};

/** The commands that act on an existing run. */
export function addStopResumeAttach(program: Command): void {
  for (const [name, description] of Object.entries(COMMANDS) as [keyof typeof COMMANDS, string][]) {
    const command = program.command(name).description(description).argument('<run>', 'its id, or "latest"');
    if (name === 'resume')
      command.option('--deadline <time>', "wind down after this long, as in 20m; 0 for never (default: the run's)");
    withReportFlags(withPlaceFlags(command, 'where it ran'));
    withExample(command, `${name} 20261225-0142-k3f9x2ab --on aws`).action(async (id: string, flags: Flags) => {
      const { withRun } = await import('../../commands/stored/find-run.js');
      const { attach } = await import('../../commands/run/carry-out.js');
      const work = name === 'attach' ? attach : (await import('../../commands/run/stop-resume.js'))[name];
      const { reportOn } = await import('../shared/reporting.js');
      const place = await openPlace({ ...flags, deadlineMs: flags.deadline });
      // The config reads the flag's text as a time. A deadline in the config's own file is for new runs only.
      const deadlineMs = flags.deadline === undefined ? undefined : place.project.config.deadlineMs;
      await reportOn(
        place.project,
        flags,
        (listener) =>
          withRun(place, id, listener, (backend, run) => work(backend, run, place.project, listener, deadlineMs)),
        // `stop` has done its job if nothing is left behind, whatever the run's verdict.
        name === 'stop' ? ({ leftovers }) => (leftovers.length === 0 ? EXIT.passed : EXIT.failed) : undefined,
      );
    });
  }
}
