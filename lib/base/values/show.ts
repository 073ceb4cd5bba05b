import { inspect } from 'node:util';
import { mask } from './secrets.js';

const MAX_MESSAGE_LENGTH = 16 * 1024;

/** Masks a text and keeps its two ends. Masking comes first, so that no cut leaves half of a secret showing. */
export function clip(text: string, maxLength = MAX_MESSAGE_LENGTH): string {
  const masked = mask(text);
  if (masked.length <= maxLength) return masked;
  const kept = maxLength / 2;
  const clipped = `${masked.slice(0, kept)}\n… ${masked.length - maxLength} characters left out …\n${masked.slice(-kept)}`;
  // A slice keeps the whole string alive; a copy does not.
  return Buffer.from(clipped).toString();
}

/** Prints any value. With `toCompare`, it puts each field on a line of its own, in a fixed order. */
export function show(value: unknown, toCompare = false): string {
  try {
    const layout = toCompare
      ? { compact: false, sorted: true, breakLength: Number.POSITIVE_INFINITY }
      : { breakLength: 100 };
    return clip(inspect(value, { depth: 8, maxArrayLength: toCompare ? 1000 : 100, maxStringLength: null, ...layout }));
  } catch {
    return '(a value that cannot be printed)';
  }
}
