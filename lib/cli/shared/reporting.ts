import { command, type PlaceFlags } from '../../base/command.js';
import { codeOf, EXIT } from '../../base/errors.js';
import type { Project } from '../../project/project.js';
import { type Choice, chooseReporters } from '../../report/output/choose.js';
import type { Reports } from '../../report/output/reports.js';
import { progressOn } from '../../report/terminal/progress.js';
import { summaryText } from '../../report/terminal/summary-text.js';
import { type Colours, coloursFor } from '../../report/text.js';
import type { RunEvent } from '../../results/events.js';
import type { Summary } from '../../results/summary.js';
import { exitCodeOf } from '../../results/verdict.js';
import type { PlaceOptions } from '../../runner/backends.js';
import type { FollowOptions } from '../../runner/run/carry-out.js';
import { type RunResult, sourcesOf } from '../../runs/run-result.js';
import { placeFlagsOf } from './flags.js';
import { interruptibly } from './interrupts.js';
import { tightenHeapFor } from './tight-heap.js';

export interface ReportFlags extends PlaceOptions {
  reporter?: string[];
  durations?: number;
  quiet?: boolean;
  verbose?: boolean;
}

/** Shows a run as it goes, prints its reports, and sets the exit code. */
export async function reportOn(
  flags: ReportFlags,
  carry: (options: FollowOptions & Pick<PlaceOptions, 'onProject'>) => Promise<RunResult>,
): Promise<void> {
  const verbosity = flags.quiet ? 'quiet' : flags.verbose ? 'verbose' : 'normal';
  const progress = progressOn(process.stderr, verbosity);
  const textOf = (summary: Summary, place: PlaceFlags, colours: Colours): string =>
    summaryText(summary, place, colours, verbosity);

  let choice: Choice | undefined;
  /** All but the terminal's. A plain run has none, and does not load their code. */
  let reports: Reports | undefined;
  const onProject = async (project: Project): Promise<void> => {
    if (choice) return;
    choice = chooseReporters(flags.reporter, process.env, project);
    if (choice.outputs.length + choice.own.length > 0)
      reports = new (await import('../../report/output/reports.js')).Reports(choice, project, textOf);
  };

  let started: (RunEvent & { type: 'start' }) | undefined;
  const onEvent = (event: RunEvent): void => {
    if (event.type === 'start') {
      started = event;
      void tightenHeapFor(event.planned);
    }
    progress(event);
    reports?.tell(event);
  };
  const howToFinish = (): string => {
    if (!started) return 'Nothing had started.';
    const [stop, resume] = ['stop', 'resume'].map((word) =>
      command([word, started?.runId as string], placeFlagsOf(flags, started?.on)),
    );
    return `Left before the run had wound down. To finish its teardowns and undos: ${stop}\nTo run its missing walks as well: ${resume}`;
  };

  await interruptibly(async (signal) => {
    const result = await carry({ onEvent, signal, onProject }).catch(async (error) => {
      // In a watch, a change that affects no suite leaves the last reports standing.
      if (codeOf(error) !== 'UNAFFECTED') await reports?.abandon(error);
      throw error;
    });
    const place = placeFlagsOf({ ...flags, outputDir: sourcesOf(result).outputDir ?? flags.outputDir }, started?.on);
    const terminal = choice?.terminal && process[choice.terminal];
    if (flags.verbose || flags.durations)
      await (await import('./run-details.js')).printDetails(result, flags, terminal ?? process.stderr);
    terminal?.write(`\n${textOf(result, place, coloursFor(terminal))}`);
    const isReported = (await reports?.finish(result, place)) ?? true;
    process.exitCode = exitCodeOf(result) || (isReported ? EXIT.passed : EXIT.infrastructure);
  }, howToFinish);
}
