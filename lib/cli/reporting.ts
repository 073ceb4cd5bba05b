import { UsageError } from '../errors.js';
import { suggest } from '../nearest.js';
import { command } from '../report/commands.js';
import type { RunEvent } from '../report/events.js';
import { progressOn } from '../report/progress.js';
import { summaryText } from '../report/summary-text.js';
import { coloursFor } from '../report/text.js';
import { exitCodeOf } from '../results/verdict.js';
import type { PlaceOptions } from '../runner/backends.js';
import type { FollowOptions } from '../runner/carry-out.js';
import type { RunResult } from '../runner/run-result.js';
import { placeFlagsOf } from './flags.js';
import { interruptibly } from './interrupts.js';

export interface ReportFlags extends PlaceOptions {
  reporter?: string[];
}

const REPORTERS = ['default', 'json'];

/** Shows a run as it goes, prints its reports, and sets the exit code. */
export async function reportOn(
  flags: ReportFlags,
  carry: (options: FollowOptions) => Promise<RunResult>,
): Promise<void> {
  const { reporter: names = ['default'] } = flags;
  const unknown = names.find((name) => !REPORTERS.includes(name));
  if (unknown !== undefined) throw new UsageError(`There is no reporter "${unknown}".`, suggest(unknown, REPORTERS));

  const progress = progressOn(process.stderr);
  let started: (RunEvent & { type: 'start' }) | undefined;
  const onEvent = (event: RunEvent): void => {
    if (event.type === 'start') started = event;
    progress(event);
  };
  const howToFinish = (): string => {
    if (!started) return 'Nothing had started.';
    const [stop, resume] = ['stop', 'resume'].map((word) =>
      command([word, started?.runId as string], placeFlagsOf(flags, started?.on)),
    );
    return `Left before the run had wound down. To finish its teardowns and undos: ${stop}\nTo run its missing walks as well: ${resume}`;
  };

  await interruptibly(async (signal) => {
    const summary = await carry({ onEvent, signal });
    const terminal = names.includes('json') ? process.stderr : process.stdout;
    if (names.includes('default'))
      terminal.write(`\n${summaryText(summary, placeFlagsOf(flags, started?.on), coloursFor(terminal))}`);
    if (names.includes('json')) process.stdout.write(`${JSON.stringify(summary, null, 2)}\n`);
    process.exitCode = exitCodeOf(summary);
  }, howToFinish);
}
