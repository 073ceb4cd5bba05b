import { formatCount } from '../../base/counts.js';
import { EXIT, isCombwalkError, UsageError } from '../../base/errors.js';
import { oneLine, printable } from '../../report/text.js';
import type { RunEvent } from '../../results/events.js';
import { type RunOptions, run } from '../../runner/run/run.js';
import { type WatchView, watch } from '../../runner/watch/watch.js';
import type { RunResult } from '../../runs/run-result.js';
import { STOP_SIGNALS } from '../shared/interrupts.js';
import { type ReportFlags, reportOn } from '../shared/reporting.js';

const NAMED = 3;

const say = (text: string): void => void process.stderr.write(`${text}\n`);
const some = (names: string[]): string =>
  oneLine(names.slice(0, NAMED).join(', ')) + (names.length > NAMED ? ` and ${names.length - NAMED} more` : '');

/** `run --watch`. It ends with Ctrl-C. */
export async function watchSuites(options: RunOptions, flags: ReportFlags): Promise<void> {
  if (options.shard || options.lastFailed)
    throw new UsageError(
      `--watch does not go with ${options.shard ? '--shard' : '--last-failed'}.`,
      'Leave it out: a watch takes the suites that a change affects, their failed walks first.',
    );
  const stopping = new AbortController();
  const view: WatchView = {
    async runFailed(round) {
      const onEvent = (event: RunEvent): void => {
        if (event.type === 'failure') say(`Still fails: ${oneLine(`${event.id}: ${event.error.message}`)}`);
      };
      const { counts } = await run({ ...round, onEvent, signal: stopping.signal });
      say(`Failed walks first: ${formatCount(counts.passed)} of ${formatCount(counts.planned)} pass now.`);
    },
    async run(round) {
      let result: RunResult | undefined;
      await reportOn(flags, async (follow) => {
        const onProject: RunOptions['onProject'] = async (project) => {
          await round.onProject?.(project);
          await follow.onProject?.(project);
        };
        result = await run({ ...round, ...follow, onProject });
        return result;
      });
      return result as RunResult;
    },
    onError: (error) => {
      if (!stopping.signal.aborted) console.error(isCombwalkError(error) ? printable(error.message) : error);
    },
    onWaiting: (failing) =>
      say(`\nWaiting for changes${failing.length > 0 ? `, with failures in ${some(failing)}` : ''}. Ctrl-C ends it.`),
    onChange: (files) => say(`\nChanged: ${some(files)}`),
  };
  const stop = (): void => {
    // A run that is being reported on has its own way to leave at once.
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    stopping.abort();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  await watch(options, view, stopping.signal).finally(stop);
  process.exitCode = EXIT.interrupted;
}
