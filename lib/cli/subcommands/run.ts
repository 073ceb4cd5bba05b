import { type Command, Option } from 'commander';
import type { RunOptions } from '../../commands/inputs/request.js';
import { DEFAULTS } from '../../project/defaults.js';
import { DEFAULT_TIMEOUT_MS } from '../../worker/protocol/worker-settings.js';
import { openPlace, selectOptionsOf, withExample, withPlaceFlags, withSelectionFlags } from '../shared/flags.js';
import { withBaselineFlags, withReportFlags } from '../shared/report-flags.js';
import type { ReportFlags } from '../shared/reporting.js';

type RunFlags = RunOptions &
  ReportFlags & {
    timeout?: number;
    x?: boolean;
    deadline?: number;
    timeBudget?: number;
    watch?: boolean;
    detach?: boolean;
  };

export function addRun(program: Command): void {
  const command = program
    .command('run', { isDefault: true })
    .description('run suites; also what plain `combwalk` does');
  withSelectionFlags(command)
    .option('-j, --workers <n>', 'processes or functions at once, or a share of the cores such as 50%')
    .option('--concurrency <n>', 'walks at a time in each worker (default: 1)')
    .option('--process-per-file', 'give each suite file workers of its own (the default)')
    .option('--no-process-per-file', 'let suite files share workers, and so their modules and globals')
    .option('--timeout <ms>', `for each segment of a walk; 0 for none (default: ${DEFAULT_TIMEOUT_MS})`)
    .option('--deadline <time>', 'wind down after this long, as in 20m; 0 for never (default on other machines: 6h)')
    .option('--time-budget <time>', 'run the most useful walks that fit in this time, as in 10m; 0 for all walks')
    .option('--retry <n>', 'give failed walks up to n more passes')
    .option('--fail-on-flaky', 'fail the run if a walk passed only on a retry')
    .option('--confirm', 'run some walks of each failure again before stating its causes (the default)')
    .option('--no-confirm', 'run no walk again, and state only what was seen')
    .option('--coverage', 'measure code coverage, and merge that of all workers')
    .option('--no-coverage', "measure none, whatever a runner's config says")
    .option('--bail <n>', 'wind down after n failed walks')
    .option('-x', 'the same as --bail 1')
    .option('--lock <name>', 'wait until no other run in the store holds this lock, and hold it')
    .option('--trace <which>', 'whose details to keep: first (of each failure, the default), failed or all')
    .option('--max-walks <n>', `the most walks that the run may have (default: ${DEFAULTS.maxWalks})`)
    .addOption(
      new Option('-w, --watch', 'run again the suites that a change affects, their failed walks first').conflicts(
        'with',
      ),
    )
    .addOption(new Option('--detach', 'on aws or localstack: start the run, print its id and leave').conflicts('watch'))
    .option('--pass-with-no-tests', 'exit with 0 when there is nothing to run');
  withReportFlags(withPlaceFlags(withBaselineFlags(command), 'where walks run'));
  withExample(command, 'run', 'run volume.walk.ts --pick fs=xfs', 'run --strength 2 --on localstack').action(
    async (files: string[], { timeout, x, deadline, timeBudget, watch, detach, ...flags }: RunFlags) => {
      const options = {
        ...selectOptionsOf(files, flags),
        timeoutMs: timeout,
        deadlineMs: deadline,
        timeBudgetMs: timeBudget,
        timeSteps: flags.durations !== undefined,
        bail: flags.bail ?? (x ? 1 : undefined),
      };
      const { requestOf } = await import('../../commands/inputs/request.js');
      const request = requestOf(options);
      if (watch) return (await import('./watching.js')).watchSuites(options, request, flags);
      const { withWorker } = await import('../../commands/run/with-worker.js');
      await withWorker(async (worker) => {
        const place = await openPlace(options);
        if (detach) return (await import('./detaching.js')).detach(worker, place, request, flags);
        const { planAndRun } = await import('../../commands/run/run.js');
        const { reportOn } = await import('../shared/reporting.js');
        await reportOn(place.project, flags, (listener) => planAndRun(worker, place, request, listener));
      });
    },
  );
}
