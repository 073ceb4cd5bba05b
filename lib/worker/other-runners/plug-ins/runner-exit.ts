// Ends a runner's process. A timer or a server that its config or its tests have left would otherwise keep it alive.

import { inspect } from 'node:util';
import { send } from './channel.js';

/** What the tests have left gets this long to end, or to throw. */
const LINGER_MS = 1000;

// Taken now, since tests may replace them.
const later = setTimeout;
const realExit = process.exit.bind(process);

/** Exits once all that has been printed is written. Without a code, the one that the runner has set holds. */
export function exit(...code: [] | [number]): Promise<never> {
  return new Promise(() => process.stdout.write('', () => realExit(...code)));
}

/** Says that the runner has come to its own end, and sees to it that the process exits. */
export function endRun(lingerMs = LINGER_MS): void {
  send({ type: 'end' });
  // The exit code alone would not show such an error, if a test has failed too.
  process.once('uncaughtExceptionMonitor', (error) => send({ type: 'error', error: { message: inspect(error) } }));
  later(exit, lingerMs).unref();
}
