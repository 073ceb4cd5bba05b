import type { ErrorRecord, LogLine, RunError } from '../results/details.js';
import type { ShownStep } from '../results/summary.js';
import { type Colours, indent, oneLine, printable } from './text.js';

const WIDTH = 72;

/** Puts `right` at the right margin, or two spaces after a long `left`. */
export function spread(left: string, right: string, visible = left.length): string {
  return `${left}${' '.repeat(Math.max(2, WIDTH - visible - right.length))}`;
}

export function errorText(error: ErrorRecord, colours: Colours): string {
  const { name, message, location, cause } = error;
  const [first, ...rest] = printable(message).trimEnd().split('\n');
  const title = `${oneLine(name)}: ${first}`;
  const where = location && oneLine(`${location.file}:${location.line}`);
  const lines = [
    where ? `${spread(colours.red(title), where, title.length + 2)}${colours.cyan(where)}` : colours.red(title),
    ...rest,
  ];
  if (location?.text) lines.push(colours.dim(`${location.line} | ${oneLine(location.text.trim())}`));
  if (cause) lines.push(`Caused by ${errorText(cause, colours)}`);
  return lines.join('\n');
}

export function stepLine(
  { name, kind, id, after, status }: Omit<ShownStep, 'kind'> & { kind: string },
  width: number,
  colours: Colours,
): string {
  const hasCode = !['param', 'rows', 'fixture'].includes(kind);
  const mark = {
    passed: hasCode ? colours.green('✓') : ' ',
    failed: colours.red('✗'),
    stopped: colours.yellow('!'),
    'not run': colours.dim('·'),
  }[status];
  const note = id ?? (after === undefined ? '' : `after ${after}`);
  const text = oneLine(kind === 'rows' ? note : `${name.padEnd(width)}  ${note}`).trimEnd();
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
  const width = Math.min(32, Math.max(0, ...shown.map(({ name }) => name.length)));
  return shown.map((step) => stepLine(step, width, colours)).join('\n');
}

export function logText(logs: LogLine[], colours: Colours): string {
  return logs.map(({ text }) => printable(text).replace(/^/gm, colours.dim('│ '))).join('\n');
}

export function runErrorText({ message, remedy, error, logs = [] }: RunError, colours: Colours): string {
  const [first, ...rest] = printable(message).split('\n');
  const body = [error ? errorText(error, colours) : rest.join('\n'), printable(remedy ?? ''), logText(logs, colours)];
  return [
    `${colours.red(colours.bold('ERROR'))} ${first}`,
    ...body.filter(Boolean).map((text) => indent(text, 2)),
  ].join('\n');
}
