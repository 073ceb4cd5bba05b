import { inspect } from 'node:util';
import { mask } from '../values/secrets.js';
import type { Call } from './call.js';
import type { ShownCall } from './history-text.js';

const MAX_LENGTH = 80;

/** A text on one short line. Masking comes first, so that no cut leaves half of a secret showing. */
export function briefText(text: string): string {
  const line = mask(text).replace(/\s*\n\s*/g, ' ');
  // Both ends are kept, since the newest part of a value that grows is at its end.
  return line.length <= MAX_LENGTH ? line : `${line.slice(0, MAX_LENGTH / 2)}…${line.slice(-MAX_LENGTH / 2)}`;
}

export function briefValue(value: unknown): string {
  try {
    return briefText(inspect(value, { depth: 4, breakLength: Number.POSITIVE_INFINITY, maxStringLength: null }));
  } catch {
    return '(a value that cannot be printed)';
  }
}

/** Such as `put(2)` or `get`. */
export function moveText({ action, option }: Call): string {
  return option === undefined ? briefText(action) : `${briefText(action)}(${briefValue(option)})`;
}

export function shownCall(call: Call, mark?: ShownCall['mark']): ShownCall {
  const { client, startMs, endMs, outcome, result, reason } = call;
  const text = outcome === 'ok' && result !== undefined ? `${moveText(call)} → ${briefValue(result)}` : moveText(call);
  return {
    client,
    startMs,
    endMs,
    outcome,
    text,
    reason: reason === undefined ? reason : briefText(`${reason}`),
    mark,
  };
}
