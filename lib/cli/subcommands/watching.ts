import { formatCount } from '../../base/counts.js';
import { EXIT, isCombwalkError, UsageError } from '../../base/errors.js';
import type { PlaceOptions } from '../../commands/inputs/place.js';
import type { RunRequest } from '../../commands/inputs/request.js';
import { type WatchView, watch } from '../../commands/watch/watch.js';
import { oneLine, printable } from '../../report/text.js';
import type { RunEvent } from '../../results/events.js';
import { STOP_SIGNALS } from '../shared/interrupts.js';
import { firstNames } from '../shared/output.js';
import { progressFor, type ReportFlags, reportOn } from '../shared/reporting.js';

const say = (text: string): void => void process.stderr.write(`${text}\n`);

/** `run --watch`. It ends with Ctrl-C. */
export async function watchSuites(where: PlaceOptions, request: RunRequest, flags: ReportFlags): Promise<void> {
  if (request.shard || request.lastFailed)
    throw new UsageError(
      `--watch does not go with ${request.shard ? '--shard' : '--last-failed'}.`,
      'Leave it out: a watch takes the suites that a change affects, their failed walks first.',
    );
  const stopping = new AbortController();
  const view: WatchView = {
    signal: stopping.signal,
    onEvent: progressFor(flags),
    async showFailedFirst(run) {
      const onEvent = (event: RunEvent): void => {
        if (event.type === 'failure') say(`Still fails: ${oneLine(`${event.id}: ${event.error.message}`)}`);
      };
      const { counts } = (await run({ onEvent, signal: stopping.signal })).result;
      say(`Failed walks first: ${formatCount(counts.passed)} of ${formatCount(counts.planned)} pass now.`);
    },
    show: (project, run) => reportOn(project, flags, run),
    onError: (error) => {
      if (!stopping.signal.aborted) console.error(isCombwalkError(error) ? printable(error.message) : error);
    },
    onWaiting: (failing) =>
      say(
        `\nWaiting for changes${failing.length > 0 ? `, with failures in ${firstNames(failing)}` : ''}. Ctrl-C ends it.`,
      ),
    onChange: (files) => say(`\nChanged: ${firstNames(files)}`),
  };
  const stop = (): void => {
    // A second signal is left to `reportOn`, or to Node's default, and either ends the process at once.
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    stopping.abort();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  await watch(where, request, view).finally(stop);
  process.exitCode = EXIT.interrupted;
}
