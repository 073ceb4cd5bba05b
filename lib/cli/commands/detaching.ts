import { command } from '../../base/command.js';
import { UsageError } from '../../base/errors.js';
import { progressOn } from '../../report/terminal/progress.js';
import { type RunOptions, runDetached } from '../../runner/run/run.js';
import { placeFlagsOf } from '../shared/flags.js';
import { interruptibly } from '../shared/interrupts.js';
import type { ReportFlags } from '../shared/reporting.js';

/** `run --detach`. Standard output has the run's id and nothing else. */
export async function detach(options: RunOptions, flags: ReportFlags): Promise<void> {
  if (flags.reporter)
    throw new UsageError('A detached run has nothing to report yet.', 'Give --reporter to `combwalk attach`.');
  await interruptibly(
    async (signal) => {
      const { runId } = await runDetached({ ...options, signal, onEvent: progressOn(process.stderr) });
      if (runId === '') return;
      console.error(`The run goes on. To wait for its verdict: ${command(['attach', runId], placeFlagsOf(flags))}`);
      console.log(runId);
    },
    () => 'If the run had started, `combwalk runs` shows it.',
  );
}
