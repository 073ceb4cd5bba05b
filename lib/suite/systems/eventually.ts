import { clearTimeout, setTimeout } from 'node:timers';
import { inspect } from 'node:util';
import { plural } from '../../base/counts.js';
import { type CheckCode, isPassing } from '../../base/definition/check-result.js';
import { inRealTime, registry } from '../../base/definition/registry.js';
import { messageOf, UsageError } from '../../base/errors.js';
import { checkSettings, SHARED_RULES } from '../../base/settings.js';

/** How long and how often `eventually` tries. */
export interface EventuallySettings {
  /** 5,000 by default. With 0 it tries until the signal aborts. */
  timeoutMs?: number;
  /** The pause after each try; 50 by default. */
  intervalMs?: number;
  /** By default, the signal of the walk, serial action or fixture that calls it. */
  signal?: AbortSignal;
}

const RULES = {
  timeoutMs: SHARED_RULES.timeoutMs,
  intervalMs: SHARED_RULES.timeoutMs,
  signal: [(value: unknown) => value instanceof AbortSignal, 'an AbortSignal'],
} as const;

type Passed<Value> = Exclude<Awaited<Value>, false | null>;

class NeverPassed extends Error {
  override name = 'NeverPassed';
}

/**
 * Tries a check until it passes, as a suite's check would, and resolves to what it then returns.
 *
 * @example await eventually(async () => assert.equal(await replica.get('key'), 'value'), { timeoutMs: 2000 });
 */
export async function eventually<Value>(
  check: CheckCode<[], Value>,
  settings: EventuallySettings = {},
): Promise<Passed<Value>> {
  if (typeof check !== 'function')
    throw new UsageError('eventually() was not given a function.', 'Pass () => check(), not check().');
  checkSettings(settings, RULES, { owner: 'eventually()' });
  const { timeoutMs = 5000, intervalMs = 50, signal = registry.currentSignal?.() } = settings;
  // The error is made now, while the caller's line is on the stack.
  const failure = new NeverPassed();
  const last: { tries: number; failed?: { error: unknown } } = { tries: 0 };
  let isOver = false;
  let pause: NodeJS.Timeout | undefined;
  let deadline: NodeJS.Timeout | undefined;
  let onAbort = (): void => {};

  const tried = new Promise<Passed<Value>>((resolve, reject) => {
    const giveUp = (when: string): void => {
      const { error } = last.failed ?? { error: 'The check did not return.' };
      const tries = plural(last.tries, 'try', 'tries');
      failure.message = `${messageOf(error)}\n(eventually gave up after ${tries}, ${when})`;
      if (error instanceof Error) Object.assign(failure, { cause: error }, comparedIn(error));
      reject(failure);
    };
    const tryOnce = async (): Promise<void> => {
      last.tries++;
      try {
        const value = await check();
        if (isPassing(value)) return resolve(value as Passed<Value>);
        last.failed = { error: value || `The check returned ${inspect(value)}.` };
      } catch (error) {
        last.failed = { error };
      }
      if (!isOver) pause = setTimeout(tryOnce, intervalMs);
    };
    onAbort = () => giveUp('when its signal aborted');
    if (signal?.aborted) return onAbort();
    signal?.addEventListener('abort', onAbort);
    if (timeoutMs > 0) deadline = setTimeout(giveUp, timeoutMs, `in ${timeoutMs} ms`);
    void tryOnce();
  }).finally(() => {
    isOver = true;
    clearTimeout(pause);
    clearTimeout(deadline);
    signal?.removeEventListener('abort', onAbort);
  });
  return inRealTime(tried);
}

/** The two values of a failed assertion, from which the report makes its diff. */
function comparedIn(error: Error): object {
  return 'expected' in error && 'actual' in error ? { expected: error.expected, actual: error.actual } : {};
}
