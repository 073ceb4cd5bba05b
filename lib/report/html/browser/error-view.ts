import type { ErrorRecord, LogLine } from '../../../results/details.js';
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
export function gistOf({ name, message }: ErrorRecord): string {
  return `${name}: ${message.slice(0, 300).replace(/\s+/g, ' ')}`;
}

export function labelled(label: string, ...content: Child[]): HTMLElement {
  return el('div', 'labelled', el('h4', {}, label), content);
}

export function errorView({ name, message, location, expected, actual, stack, cause }: ErrorRecord): HTMLElement {
  return el(
    'div',
    'error',
    el('pre', 'message', el('b', {}, name), ': ', messageView(message.trimEnd())),
    expected !== undefined && actual !== undefined && !HAS_DIFF.test(message) && comparison(expected, actual),
    location &&
      el('pre', 'block source', el('span', 'where', `${location.file}:${location.line}\n`), location.text?.trim()),
    stack.length > 1 && disclosure('quiet', 'Stack', () => el('pre', 'block', stack.join('\n'))),
    cause && labelled('caused by', errorView(cause)),
  );
}

export function logsView(logs: LogLine[] = []): Child {
  const lines = logs.map(({ stream, text }) => el('span', stream, `${text.replace(/\n$/, '')}\n`));
  return logs.length > 0 && labelled('logs', el('pre', 'block', lines));
}
