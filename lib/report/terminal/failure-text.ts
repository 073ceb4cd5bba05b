import { asPasted } from '../../base/command.js';
import { plural } from '../../base/counts.js';
import { onlyPicks } from '../../base/definition/step-kinds.js';
import { type ErrorRecord, type LogLine, ownCauseOf, type RunError } from '../../results/details.js';
import { movesAsSteps } from '../../results/groups.js';
import type { Failure, ShownStep } from '../../results/summary.js';
import { linesOfLog } from '../log-lines.js';
import { type Colours, indent, oneLine, printable } from '../text.js';
import { restOfMessage } from './diff-text.js';

const RIGHT_COLUMN = 56;
const NOT_RUN_SHOWN = 6;
const MAX_NAME_WIDTH = 32;

/** Pads `left` to the right-hand column, by at least two spaces. `visible` is its width without colour codes. */
export function spread(left: string, visible = left.length): string {
  return `${left}${' '.repeat(Math.max(2, RIGHT_COLUMN - visible))}`;
}

/**
 * An error's class, message, location and diff, followed by its inner errors and its cause. The location is left out if it equals
 * `outer`, the location of the enclosing error. Columns line up once the caller has indented the text by two spaces.
 */
export function errorText(error: ErrorRecord, colours: Colours, lead = '', outer?: string): string {
  const { name, message, location, errors = [], errorsLeftOut = 0 } = error;
  const cause = ownCauseOf(error);
  const [first] = printable(message).trimEnd().split('\n');
  const title = `${lead}${oneLine(name)}${first ? `: ${first}` : ''}`;
  const where = location && oneLine(`${location.file}:${location.line}`);
  const rest = restOfMessage(error, colours);
  return [
    where && where !== outer
      ? `${spread(colours.red(title), title.length + 2)}${colours.cyan(where)}`
      : colours.red(title),
    ...rest,
    ...errors.map((each, at) => indent(errorText(each, colours, `${at + 1}) `, where), 2)),
    ...(errorsLeftOut > 0 ? [colours.dim(`  … and ${plural(errorsLeftOut, 'more error')}`)] : []),
    ...(cause ? [...(rest.length > 0 ? [''] : []), errorText(cause, colours, 'Caused by ', where)] : []),
  ].join('\n');
}

/** The user's line, and up to `mostFrames` frames of the stack if they say more than that line does. */
export function sourceText(
  { location, stack }: Pick<ErrorRecord, 'location' | 'stack'>,
  colours: Colours,
  mostFrames: number,
): string {
  const isOwnLine = (frame: string): boolean => frame.includes(`${location?.file}:${location?.line}:`);
  const frames = stack.every(isOwnLine) ? [] : stack.slice(0, mostFrames);
  return [
    ...(location?.text ? [`${colours.dim(`${location.line} |`)} ${oneLine(location.text.trim())}`] : []),
    ...frames.map((frame) => colours.dim(oneLine(frame))),
  ].join('\n');
}

export function stepLine(
  { name, kind, id, shown = id, after, status }: Omit<ShownStep, 'kind'> & { kind: string },
  width: number,
  colours: Colours,
): string {
  const hasCode = !onlyPicks(kind);
  const mark = {
    passed: hasCode ? colours.green('✓') : ' ',
    failed: colours.red('✗'),
    stopped: colours.yellow('!'),
    'not run': colours.dim('·'),
  }[status];
  if (kind === 'move') return `${mark} ${oneLine(shown ?? '')}`;
  const note = shown ?? (after === undefined ? '' : `after ${after}`);
  const text = oneLine(kind === 'rows' ? note : `${oneLine(name).padEnd(width)}  ${note}`).trimEnd();
  return `${mark} ${status === 'not run' ? colours.dim(text) : text}`;
}

/** Leaves out the fixtures and invariants that went well, and the checks that were not reached. */
export function stepsText(steps: ShownStep[], colours: Colours): string {
  const shown = steps.filter(
    ({ kind, status }) =>
      status === 'failed' ||
      status === 'stopped' ||
      (kind !== 'use' && kind !== 'invariant' && !(kind === 'check' && status === 'not run')),
  );
  const width = nameWidth(shown);
  const isAlone = shown.length === 1;
  const notRun = shown.filter(({ status }) => status === 'not run').length;
  // A walk that never started has only its picks to show.
  const hidden = notRun > NOT_RUN_SHOWN && notRun < shown.length ? notRun - NOT_RUN_SHOWN + 1 : 0;
  return [
    ...shown.slice(0, shown.length - hidden).flatMap((step) => {
      const moves = movesAsSteps(step).map((move) => stepLine(move, width, colours));
      if (moves.length === 0) return stepLine(step, width, colours);
      return isAlone ? moves : [`  ${oneLine(step.name)}`, ...moves.map((line) => `  ${line}`)];
    }),
    ...(hidden > 0 ? [colours.dim(`· and ${hidden} more steps`)] : []),
  ].join('\n');
}

export function nameWidth(steps: { name: string; kind?: string }[]): number {
  const widths = steps.map(({ name, kind }) => (kind === 'rows' ? 0 : oneLine(name).length));
  return Math.min(
    MAX_NAME_WIDTH,
    widths.reduce((most, width) => Math.max(most, width), 0),
  );
}

/** Given the walk's `steps`, labels the first line that each step logged. Only the end of a long log is kept. */
export function logText(logs: LogLine[], colours: Colours, steps: ShownStep[] = [], mostLines = Infinity): string {
  const all = linesOfLog(
    logs.map((line) => ({ ...line, text: printable(line.text) })),
    steps,
  );
  const shown = all.slice(Math.max(0, all.length - mostLines));
  const width = nameWidth(shown);
  const lines = shown.map(({ name, text: line }, at) => {
    const label = oneLine(name === shown[at - 1]?.name ? '' : name).padEnd(width);
    return `${colours.dim(width > 0 ? `${label} │` : '│')}${line && ` ${line}`}`;
  });
  const hidden = all.length - shown.length;
  return [
    ...(hidden > 0 ? [colours.dim(`… ${plural(hidden, 'earlier line')}, which --verbose shows`)] : []),
    ...lines,
  ].join('\n');
}

export function sharedLogText(logs: LogLine[] | undefined, colours: Colours, mostLines = Infinity): string {
  return logs?.length
    ? `${colours.dim('Shared output, which fixtures or child processes printed meanwhile:')}\n${logText(logs, colours, [], mostLines)}`
    : '';
}

/** The errors of a failure's other walks, each under its walk's id. An error's location is left out if it is `location`. */
export function furtherText(
  further: NonNullable<Failure['further']>,
  location: ErrorRecord['location'],
  colours: Colours,
  most = Infinity,
): string {
  const where = location && oneLine(`${location.file}:${location.line}`);
  const blocks = further
    .slice(0, most)
    .map(({ id, error }) => `Also ${oneLine(id)}\n${indent(errorText(error, colours, '', where), 2)}`);
  const hidden = further.length - blocks.length;
  if (hidden > 0) blocks.push(colours.dim(`… and ${plural(hidden, 'more error')}, which --verbose shows`));
  return blocks.join('\n\n');
}

export function runErrorText({ message, remedy, error, logs = [] }: RunError, colours: Colours): string {
  const [first, ...rest] = printable(message).split('\n');
  const body = [
    ...(error ? [errorText(error, colours), sourceText(error, colours, 0)] : [rest.join('\n')]),
    printable(asPasted(remedy ?? '')),
    logText(logs, colours),
  ];
  return [
    `${colours.red(colours.bold('ERROR'))} ${first}`,
    ...body.filter(Boolean).map((text) => indent(text, 2)),
  ].join('\n');
}
