// What every format says about a run, as plain text. Each format escapes it in its own way.

import { stripVTControlCharacters } from 'node:util';
import type { ErrorRecord, RunError } from '../results/details.js';
import type { Tally } from '../results/ending.js';
import type { Failure } from '../results/summary.js';
import { type FailureContext, type FailureSection, sectionsOf, walkCountText } from './failure-sections.js';
import { errorText, runErrorText, sourceText } from './terminal/failure-text.js';
import { type SectionLimits, sectionText, USUAL_LIMITS } from './terminal/section-text.js';
import { tallyText } from './terminal/summary-text.js';
import { NO_COLOURS } from './text.js';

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
  const parts = [errorText(error, NO_COLOURS), sourceText(error, NO_COLOURS, USUAL_LIMITS.frames)];
  return cut(parts.filter(Boolean).join('\n'), MAX_PART_LENGTH);
}

export function runErrorWords(error: RunError): string {
  return cut(runErrorText(error, NO_COLOURS), MAX_PART_LENGTH);
}

/** A section as plain text. The replay command is never cut, since a part of it would not run. */
export function sectionWords(section: FailureSection, limits: SectionLimits = { frames: USUAL_LIMITS.frames }): string {
  return section.kind === 'replay' ? section.command : cut(sectionText(section, NO_COLOURS, limits), MAX_PART_LENGTH);
}

const isLog = ({ kind }: FailureSection): boolean => kind === 'logs' || kind === 'sharedLogs';

/** The sections that `failureWords` leaves out. JUnit and CTRF have a field of their own for them. */
export function logWords(failure: Failure, context: FailureContext): string {
  return sectionsOf(failure, context)
    .filter(isLog)
    .map((section) => sectionWords(section))
    .join('\n');
}

/** A failure's text without its logs: about `room` characters at most, and then the whole replay command. */
export function failureWords(failure: Failure, context: FailureContext, room = Infinity): string {
  const sections = sectionsOf(failure, context).filter((section) => !isLog(section));
  const parts = sections.map((section) => ({ kind: section.kind, text: sectionWords(section) }));
  // Short sections take their room first, and the long ones share the rest. So a long message pushes nothing out.
  const shortestFirst = parts.filter(({ kind }) => kind !== 'replay').sort((a, b) => a.text.length - b.text.length);
  let left = room;
  for (const [at, part] of shortestFirst.entries()) {
    part.text = cut(part.text, Math.floor(left / (shortestFirst.length - at)));
    left -= part.text.length;
  }
  return [walkCountText(failure, context), ...parts.map(({ text }) => text)].filter(Boolean).join('\n\n');
}
