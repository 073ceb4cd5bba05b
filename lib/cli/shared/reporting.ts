import { command, type PlaceFlags } from '../../base/command.js';
import { EXIT, messageOf } from '../../base/errors.js';
import type { Listener } from '../../commands/inputs/listener.js';
import type { PlaceOptions } from '../../commands/inputs/place.js';
import type { Project } from '../../project/project.js';
import { chooseReporters } from '../../report/output/choose.js';
import { progressOn } from '../../report/terminal/progress.js';
import { summaryText, type Verbosity } from '../../report/terminal/summary-text.js';
import { type Colours, coloursFor, printable } from '../../report/text.js';
import type { RunEvent } from '../../results/events.js';
import type { Summary } from '../../results/summary.js';
import { exitCodeOf } from '../../results/verdict.js';
import type { StoredResult } from '../../store/read/run-result.js';
import { placeFlagsOf } from './flags.js';
import { interruptibly } from './interrupts.js';
import { tightenHeapFor } from './tight-heap.js';

export interface ReportFlags extends PlaceOptions {
  reporter?: string[];
  durations?: number;
  quiet?: boolean;
  verbose?: boolean;
}

const verbosityOf = ({ quiet, verbose }: ReportFlags): Verbosity => (quiet ? 'quiet' : verbose ? 'verbose' : 'normal');

/** The exit code. Only the command that was interrupted exits with 130: later commands on that run exit with its verdict. */
function verdictCode(summary: Summary, isInterrupted: boolean): number {
  return isInterrupted && summary.stopped === 'interrupted' ? EXIT.interrupted : exitCodeOf(summary);
}

export const progressFor = (flags: ReportFlags): Listener['onEvent'] => progressOn(process.stderr, verbosityOf(flags));

/**
 * Shows a run as it goes, prints its reports, and sets the exit code, which `codeOf` takes from the result. It gives no
 * result if interrupted before the run began.
 */
export async function reportOn(
  project: Project,
  flags: ReportFlags,
  run: (listener: Listener) => Promise<StoredResult>,
  codeOf: (summary: Summary, isInterrupted: boolean) => number = verdictCode,
): Promise<StoredResult | undefined> {
  const progress = progressFor(flags);
  const textOf = (summary: Summary, place: PlaceFlags, colours: Colours): string =>
    summaryText(summary, place, colours, verbosityOf(flags));
  const choice = chooseReporters(flags.reporter, process.env, project);
  // A run that reports only to the terminal does not load the other reporters' code.
  const reports =
    choice.outputs.length + choice.own.length > 0
      ? new (await import('../../report/output/reports.js')).Reports(choice, project, textOf)
      : undefined;

  let started: (RunEvent & { type: 'start' }) | undefined;
  const onEvent = (event: RunEvent): void => {
    if (event.type === 'start') {
      started = event;
      void tightenHeapFor(event.planned);
    }
    progress(event);
    reports?.onEvent(event);
  };
  const howToFinish = (): string => {
    if (!started) return 'Nothing had started.';
    const [stop, resume] = ['stop', 'resume'].map((word) =>
      command([word, started?.runId as string], placeFlagsOf(flags, started?.on)),
    );
    return `Left before the run had wound down. To finish its teardowns and undos: ${stop}\nTo run its missing walks as well: ${resume}`;
  };

  return interruptibly(async (signal) => {
    const stored = await run({ onEvent, signal }).catch(async (error) => {
      await reports?.abandon(error);
      throw error;
    });
    const { result, runs, outputDir = flags.outputDir } = stored;
    const place = placeFlagsOf({ ...flags, outputDir }, started?.on);
    const terminal = choice.terminal && process[choice.terminal];
    if (flags.verbose || flags.durations) {
      const { printDetails } = await import('./run-details.js');
      await printDetails(runs, flags, terminal ?? process.stderr).catch((error) =>
        console.error(printable(`The run's details could not be printed: ${messageOf(error)}`)),
      );
    }
    terminal?.write(`\n${textOf(result, place, coloursFor(terminal))}`);
    const isReported = (await reports?.finish(stored, place)) ?? true;
    process.exitCode = codeOf(result, signal.aborted) || (isReported ? EXIT.passed : EXIT.infrastructure);
    return stored;
  }, howToFinish);
}
