import type { RunEvent } from './events.js';
import type { RunResult } from './walk-result.js';

/**
 * A reporter of your own, for the config's `reporters`. If it throws or rejects, the run and the other reports go on, and
 * the command does not exit with 0.
 *
 * @example const tally: Reporter = { onEnd: ({ verdict, counts }) => console.log(verdict, counts.failed) };
 */
export interface Reporter {
  /** Lets `--reporter` choose it. */
  name?: string;
  /** Hears the run as it goes, one event at a time. The run does not wait for it, but the command does. */
  onEvent?(event: RunEvent): unknown;
  /** Gets the result, after the last event and once the built-in reports are written. */
  onEnd?(result: RunResult): unknown;
}
