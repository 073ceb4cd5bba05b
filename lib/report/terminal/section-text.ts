import { plural } from '../../base/counts.js';
import type { FailureSection } from '../failure-sections.js';
import { type Colours, oneLine } from '../text.js';
import { errorText, furtherText, logText, sharedLogText, sourceText, stepsText } from './failure-text.js';
import { briefHistoryText } from './history-text.js';
import { scheduleText } from './schedule-text.js';

/** The most that is printed of each long part of a failure. A part without a limit is printed whole. */
export interface SectionLimits {
  errorLines?: number;
  frames?: number;
  logLines?: number;
  furtherErrors?: number;
  scheduleLines?: number;
}

/** The limits of the terminal without `--verbose`. */
export const USUAL_LIMITS = {
  errorLines: 80,
  frames: 5,
  logLines: 30,
  furtherErrors: 4,
  scheduleLines: 60,
} satisfies SectionLimits;

/** A section as text, for the terminal and for every report that is not HTML. The text may be empty. */
export function sectionText(section: FailureSection, colours: Colours, limits: SectionLimits): string {
  const { errorLines = Infinity, frames = Infinity, logLines, furtherErrors } = limits;
  switch (section.kind) {
    case 'error':
      return firstLines(errorText(section.error, colours), errorLines, colours);
    case 'doubts':
      return section.lines.map((line) => colours.yellow(oneLine(line))).join('\n');
    case 'schedule':
      return scheduleText(section.schedule, colours, limits.scheduleLines);
    case 'causes':
      return section.lines.map((line) => colours.bold(oneLine(line))).join('\n');
    case 'steps':
      return stepsText(section.steps, colours);
    case 'source':
      return sourceText(section.error, colours, frames);
    case 'history':
      return briefHistoryText(section.history, colours);
    case 'logs':
      return logText(section.logs, colours, section.steps, logLines);
    case 'sharedLogs':
      return sharedLogText(section.logs, colours, logLines);
    case 'further':
      return furtherText(section.errors, section.location, colours, furtherErrors);
    case 'replay':
      return oneLine(section.command);
  }
}

function firstLines(text: string, most: number, colours: Colours): string {
  const lines = text.split('\n');
  if (lines.length <= most) return text;
  const note = colours.dim(`… ${plural(lines.length - most, 'more line')}, which --verbose shows`);
  return [...lines.slice(0, most), note].join('\n');
}
