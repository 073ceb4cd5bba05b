// Gives what steps have left running the time to fail, before their worker ends.

import { now, setImmediate, setTimeout } from '../../walk/clock.js';
import { type Runtime, warn } from '../../walk/runtime.js';

const activeResources = process.getActiveResourcesInfo.bind(process);
const LOOK_EVERY_MS = 5;

/** Each kind of work, by Node's names for it, and how long a closing worker waits for it. */
const KINDS = [
  { resources: /^(Timeout|Immediate)$/, waitMs: 200, what: 'A timer' },
  { resources: /^ProcessWrap$/, waitMs: 1000, what: 'A child process' },
  { resources: /Req|^(Connect|Write|Shutdown|Query)Wrap$/, waitMs: 1000, what: 'A request to a file or the network' },
  // A connection that stays open is most often idle, so it gets no warning.
  { resources: /^TCP(Socket)?Wrap$/, waitMs: 200, what: undefined },
];

/** How much work of each kind keeps the process alive. */
export function countWork(): number[] {
  const active = activeResources();
  return KINDS.map(({ resources }) => active.filter((name) => resources.test(name)).length);
}

/** Waits briefly for the work that has been started since `atStart` was counted, and warns of what is left then. */
export async function waitForWork(runtime: Runtime, atStart: number[], mayWarn: boolean): Promise<void> {
  const startedMs = now();
  const left = (): typeof KINDS => {
    const counts = countWork();
    return KINDS.filter((_, at) => counts[at] > atStart[at]);
  };
  const isWorthWaiting = (): boolean => left().some(({ waitMs }) => now() < startedMs + waitMs);
  const pause = (): Promise<unknown> =>
    new Promise((resolve) => setTimeout(() => setImmediate(resolve), LOOK_EVERY_MS));
  await new Promise((resolve) => setImmediate(resolve));
  // The second pause is for what follows the work's end, such as the last output of a child process.
  while (isWorthWaiting()) {
    await pause();
    if (!isWorthWaiting()) await pause();
  }
  // Code that has timed out is known to be left running, and has failed already.
  if (!mayWarn || runtime.isTainted) return;
  for (const { what } of left()) {
    if (!what) continue;
    warn(
      runtime,
      `${what} that a step or a fixture started was still pending when its worker ended, so a later error of it went unseen.`,
      'Await it, end it in a teardown, or call unref() on it.',
    );
  }
}
