// Tells what an action's error means: that the system did not answer, or that the test has found a mistake.

import { briefText, briefValue } from '../../../base/histories/shown-call.js';

const MAX_DEPTH = 3;

type Thrown = { name?: unknown; code?: unknown; message?: unknown; cause?: unknown; errors?: unknown };

/**
 * Whether an error fails the walk, where any other only makes its call `unknown`. It does if it is or wraps a failed
 * assertion, or if it comes from a name that does not exist.
 */
export function failsTheWalk(thrown: unknown, depth = 0): boolean {
  if (typeof thrown !== 'object' || thrown === null || depth > MAX_DEPTH) return false;
  const { name, code, cause, errors } = thrown as Thrown;
  if (/Assertion/.test(`${name} ${thrown.constructor?.name}`) || code === 'ERR_ASSERTION') return true;
  if ('matcherResult' in thrown || name === 'ReferenceError') return true;
  // `fetch` wraps whatever goes wrong on a connection in a TypeError, and that may be one of its own assertions.
  if (name === 'TypeError') return false;
  return [cause, ...(Array.isArray(errors) ? errors : [])].some((inner) => failsTheWalk(inner, depth + 1));
}

/** An error in a few words, for the history. */
export function reasonOf(thrown: unknown): string {
  if (typeof thrown === 'string') return briefText(thrown);
  const { name, message, cause } = (thrown ?? {}) as Thrown;
  if (typeof message !== 'string') return briefValue(thrown);
  const code = (cause as Thrown | undefined)?.code;
  return briefText(`${message || name}${typeof code === 'string' ? `: ${code}` : ''}`);
}
