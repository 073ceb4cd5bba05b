import { plural } from '../../../base/counts.js';
import { type ErrorRecord, type LogLine, ownCauseOf } from '../../../results/details.js';
import type { ShownStep } from '../../../results/summary.js';
import { linesOfLog } from '../../log-lines.js';
import { type Child, disclosure, el } from './dom.js';

/** Node's assertions put their own diff into the message. */
const HAS_DIFF = /^\+ actual - expected$/m;

function messageView(message: string): Child {
  if (!HAS_DIFF.test(message)) return message;
  return message
    .split(/^/m)
    .map((line) =>
      el('span', /^\+ actual - /.test(line) ? 'muted' : ({ '+': 'actual', '-': 'expected' }[line[0]] ?? ''), line),
    );
}

/** Both values, with the lines marked that the other lacks. */
function comparison(expected: string, actual: string): HTMLElement {
  const side = (name: string, own: string, other: string): HTMLElement => {
    const others = new Set(other.split('\n'));
    const lines = own.split('\n').map((line) => el('span', others.has(line) ? '' : name, `${line}\n`));
    return labelled(name, el('pre', 'block', lines));
  };
  return el('div', 'pair', side('expected', expected, actual), side('actual', actual, expected));
}

/** An error in one line. */
export function errorLine({ name, message }: ErrorRecord): string {
  return `${name}: ${message.slice(0, 300).replace(/\s+/g, ' ')}`;
}

export function labelled(label: string, ...content: Child[]): HTMLElement {
  return el('div', 'labelled', el('h4', {}, label), content);
}

export function errorView(error: ErrorRecord): HTMLElement {
  const { name, message, location, expected, actual, stack, errors = [], errorsLeftOut } = error;
  const cause = ownCauseOf(error);
  return el(
    'div',
    'error',
    el('pre', 'message', el('b', {}, name), ': ', messageView(message.trimEnd())),
    expected !== undefined && actual !== undefined && !HAS_DIFF.test(message) && comparison(expected, actual),
    location &&
      el('pre', 'block source', el('span', 'where', `${location.file}:${location.line}\n`), location.text?.trim()),
    stack.length > 1 && disclosure('quiet', 'Stack', () => el('pre', 'block', stack.join('\n'))),
    errors.map((each, at) => labelled(`error ${at + 1}`, errorView(each))),
    errorsLeftOut !== undefined &&
      el('p', 'muted', `It had ${plural(errorsLeftOut, 'more error')}, which the run did not keep.`),
    cause && labelled('caused by', errorView(cause)),
  );
}

/** A walk's own log, and the output that it shares with others. */
export function logsView(logs: LogLine[] = [], steps: ShownStep[] = [], shared: LogLine[] = []): Child {
  return [
    logView('logs', logs, steps),
    logView('shared output, which fixtures or child processes printed meanwhile', shared, []),
  ];
}

function logView(label: string, logs: LogLine[], steps: ShownStep[]): Child {
  if (logs.length === 0) return false;
  const lines = linesOfLog(logs, steps).map(({ name, stream, text }) =>
    el('span', `line ${stream}`, el('bdi', 'step', name && `${name} `), el('span', {}, `${text}\n`)),
  );
  const block = el('pre', { class: 'block log-lines', tabindex: 0 }, lines);
  // The end of a log is nearest to the failure. An element can be scrolled only once it has been laid out.
  const observer = new ResizeObserver(() => {
    block.scrollTop = block.scrollHeight;
    if (block.clientHeight > 0) observer.disconnect();
  });
  observer.observe(block);
  return labelled(label, block);
}
