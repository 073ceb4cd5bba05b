// What every format says about a run, as plain text. Each format escapes it in its own way.

import { stripVTControlCharacters } from 'node:util';
import type { ErrorRecord, RunError } from '../results/details.js';
import type { Ending, Tally } from '../results/ending.js';
import { failsTheRun } from '../results/ending.js';
import { failureKey } from '../results/groups.js';
import type { Failure, Summary } from '../results/summary.js';
import { replayOf } from './commands.js';
import { baselineLines } from './comparison-text.js';
import type { Report } from './report.js';
import { causeLines } from './terminal/cause-text.js';
import {
  errorText,
  furtherText,
  logText,
  runErrorText,
  sharedLogText,
  sourceText,
  stepsText,
} from './terminal/failure-text.js';
import { shareOf, tallyText } from './terminal/summary-text.js';
import { coloursFor } from './text.js';

const NO_COLOURS = coloursFor({}, {});
const FRAMES_SHOWN = 5;
const MAX_PART_LENGTH = 8000;

/** Cuts text to a length, without its terminal codes and without parting a surrogate pair. */
export function cut(text: string, most: number): string {
  const plain = stripVTControlCharacters(text);
  return (plain.length > most ? `${plain.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…` : plain).toWellFormed();
}

export function tallyWords(tally: Tally): string {
  return tallyText(tally, NO_COLOURS);
}

export function errorWords(error: ErrorRecord): string {
  const parts = [errorText(error, NO_COLOURS), sourceText(error, NO_COLOURS, FRAMES_SHOWN)];
  return cut(parts.filter(Boolean).join('\n'), MAX_PART_LENGTH);
}

export function runErrorWords(error: RunError): string {
  return cut(runErrorText(error, NO_COLOURS), MAX_PART_LENGTH);
}

export function logWords({ detail }: Failure): string {
  const parts = [logText(detail.logs, NO_COLOURS, detail.steps), sharedLogText(detail.sharedLogs, NO_COLOURS)];
  return parts
    .filter(Boolean)
    .map((part) => cut(part, MAX_PART_LENGTH))
    .join('\n');
}

/** A failure's full text. Each part is cut separately, so that a long message cannot push out the replay command. */
export function failureWords(failure: Failure, { summary, place }: Report, most = MAX_PART_LENGTH): string {
  const { error, steps } = failure.detail;
  const parts = [
    [shareOf(failure, summary), ...causeLines(failure), ...baselineLines(failure)].join('\n'),
    errorWords(error),
  ];
  return [...parts, stepsText(steps, NO_COLOURS), furtherText(failure, NO_COLOURS)]
    .map((part) => cut(part, most))
    .concat(replayOf(failure, summary, place))
    .filter(Boolean)
    .join('\n\n');
}

/** The place of an ending's group among the summary's `failures` and then its `flaky`, or -1. */
export function groupFinder(
  summary: Summary,
  endingOf: (walk: number) => Ending,
): (suite: string, ending: Ending) => number {
  // A walk that passed against an xfail that is not strict belongs to no failure.
  const keyOf = (suite: string, ending: Ending): string =>
    `${ending.outcome} ${failsTheRun(ending)} ${failureKey(suite, ending)}`;
  const places = new Map(
    [...summary.failures, ...summary.flaky].map(({ suite, detail }, at) => [keyOf(suite, endingOf(detail.walk)), at]),
  );
  return (suite, ending) => places.get(keyOf(suite, ending)) ?? -1;
}
