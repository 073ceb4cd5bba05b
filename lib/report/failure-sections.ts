// The one description of a failure. The terminal, JUnit, CTRF, GitHub and the HTML page all print these sections.

import type { PlaceFlags } from '../base/command.js';
import { formatCount, plural } from '../base/counts.js';
import type { ErrorRecord, LogLine } from '../results/details.js';
import type { ShownHistory } from '../results/histories.js';
import type { ShownSchedule } from '../results/schedules.js';
import type { Failure, ShownStep, Summary } from '../results/summary.js';
import { replayOf } from './commands.js';
import { baselineLines } from './comparison-text.js';
import { causeLines } from './terminal/cause-text.js';

/** One part of what a report says about a failure. It holds users' text as it is, so each format must escape it. */
export type FailureSection =
  /** What the example's schedule assumes of the real system. It comes first, since it may make the failure a false alarm. */
  | { kind: 'doubts'; lines: string[] }
  /** What the example walk threw: the message, the diff and any inner errors. */
  | { kind: 'error'; error: ErrorRecord }
  /** Sentences about all the failure's walks: which picks make them fail, and what the baseline says. */
  | { kind: 'causes'; lines: string[] }
  /** The moves of the example walk at its race. */
  | { kind: 'schedule'; schedule: ShownSchedule }
  /** The steps of the example walk. */
  | { kind: 'steps'; steps: ShownStep[] }
  /** The line that threw, and the stack. */
  | { kind: 'source'; error: Pick<ErrorRecord, 'location' | 'stack'> }
  /** The calls and faults of the example walk's loads. */
  | { kind: 'history'; history: ShownHistory }
  /** What the example walk logged. `steps` gives each line the name of its step. */
  | { kind: 'logs'; logs: LogLine[]; steps: ShownStep[] }
  /** What fixtures and child processes printed while the example walk ran. */
  | { kind: 'sharedLogs'; logs: LogLine[] }
  /** The errors of other walks, where they differ from the example's, which was thrown at `location`. */
  | { kind: 'further'; errors: NonNullable<Failure['further']>; location: ErrorRecord['location'] }
  | { kind: 'replay'; command: string };

/** The run in whose report a failure is shown. */
export interface FailureContext {
  summary: Summary;
  place: PlaceFlags;
  /** Set if only `explain` met the failure: the id of the run that has its walks. */
  foundIn?: string;
}

/** All that a report says about a failure under its title, in reading order. A section with nothing to say is left out. */
export function sectionsOf(failure: Failure, { summary, place, foundIn }: FailureContext): FailureSection[] {
  const { detail, further = [] } = failure;
  const { error, steps, logs, sharedLogs = [], history, schedule } = detail;
  const { location, stack } = error;
  const causes = causesOf(failure);
  const command = replayOf(failure, summary, place, foundIn);
  const sections: (FailureSection | false)[] = [
    schedule !== undefined && schedule.doubts.length > 0 && { kind: 'doubts', lines: schedule.doubts },
    { kind: 'error', error },
    causes.length > 0 && { kind: 'causes', lines: causes },
    schedule !== undefined && { kind: 'schedule', schedule },
    steps.length > 0 && { kind: 'steps', steps },
    (location !== undefined || stack.length > 0) && { kind: 'source', error: { location, stack } },
    history !== undefined && { kind: 'history', history },
    logs.length > 0 && { kind: 'logs', logs, steps },
    sharedLogs.length > 0 && { kind: 'sharedLogs', logs: sharedLogs },
    further.length > 0 && { kind: 'further', errors: further, location },
    { kind: 'replay', command },
  ];
  return sections.filter((section) => section !== false);
}

/** The lines of the section `causes`. They hold for all the failure's walks, so the JUnit case of a single walk or test has them too. */
export function causesOf(failure: Failure): string[] {
  const seed = failure.testFile?.seed;
  const order = seed === undefined ? [] : [`The runner took a random order, which its argument ${seed} repeats`];
  return [...causeLines(failure), ...unexcusedLines(failure), ...order, ...baselineLines(failure)];
}

function unexcusedLines({ unexcused, count }: Failure): string[] {
  if (!unexcused) return [];
  const which = unexcused.count < count ? ` in ${formatCount(unexcused.count)} of these walks` : '';
  return [`Not excused${which}: ${unexcused.reason}`];
}

/** What stands beside a failure's title, such as `3 of 12 walks`. */
export function walkCountText({ suite, count, testFile }: Failure, { summary, foundIn }: FailureContext): string {
  if (foundIn) return 'found by explain';
  const planned = testFile?.walks ?? summary.suites.find(({ name }) => name === suite)?.counts.planned ?? count;
  return `${formatCount(count)} of ${plural(planned, 'walk')}`;
}
