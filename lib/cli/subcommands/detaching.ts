import { command } from '../../base/command.js';
import { UsageError } from '../../base/errors.js';
import type { Place } from '../../commands/inputs/place.js';
import type { RunRequest } from '../../commands/inputs/request.js';
import { planWalks } from '../../commands/run/planning.js';
import { passIfNoTests, runDetached } from '../../commands/run/run.js';
import type { EarlyWorker } from '../../commands/run/with-worker.js';
import { progressOn } from '../../report/terminal/progress.js';
import { placeFlagsOf } from '../shared/flags.js';
import { interruptibly } from '../shared/interrupts.js';
import type { ReportFlags } from '../shared/reporting.js';

/** `run --detach`. Standard output has the run's id and nothing else. */
export async function detach(
  worker: EarlyWorker,
  place: Place,
  request: RunRequest,
  flags: ReportFlags,
): Promise<void> {
  if (flags.reporter)
    throw new UsageError('A detached run has nothing to report yet.', 'Give --reporter to `combwalk attach`.');
  if (!place.isCloud)
    throw new UsageError(
      `A run on ${place.on} ends with its command, so it cannot be detached.`,
      'Use --on aws or --on localstack, or leave --detach out.',
    );
  await interruptibly(
    async (signal) => {
      const listener = { signal, onEvent: progressOn(process.stderr) };
      const planned = await planWalks(worker, place, request, listener).catch((error) => {
        passIfNoTests(error, place.project, request.startedAt, listener);
      });
      if (!planned) return;
      const runId = await runDetached(planned, listener);
      console.error(`The run goes on. To wait for its verdict: ${command(['attach', runId], placeFlagsOf(flags))}`);
      console.log(runId);
    },
    () => 'If the run had started, `combwalk runs` shows it.',
  );
}
