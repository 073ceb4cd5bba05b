// Code that sets `process.exitCode` says that it has failed. Node has no event for that, so the value is checked
// whenever other code gets the thread. Code that resets the value in time, as a test of a command may, has not failed.

import { type Runtime, reportError } from './runtime.js';

// The property is read after every step, and calling its getter is several times as fast as looking it up on `process`.
const read: () => unknown =
  Object.getOwnPropertyDescriptor(process, 'exitCode')?.get?.bind(process) ?? (() => process.exitCode);
let lastSeen = read();

export class ExitCodeSet extends Error {
  override name = 'ExitCodeSet';
  override stack = '';
}

/** Whether the exit code has changed since the last call. */
export function hasExitCodeChanged(): boolean {
  if (read() === lastSeen) return false;
  lastSeen = read();
  return true;
}

/**
 * If the exit code is set, clears it and gives an error that says so. In another test runner's process, the exit code
 * is that runner's own.
 */
export function takeExitCode({ isWorker }: Runtime): ExitCodeSet | undefined {
  const code = read();
  if (!isWorker || !Number(code)) return undefined;
  process.exitCode = undefined;
  hasExitCodeChanged();
  return new ExitCodeSet(`process.exitCode was set to ${code}. If that is expected, check it and set it back to 0.`);
}

/** Fails the run if the exit code is set, although no walk or serial action is left to blame. */
export function reportStrayExitCode(runtime: Runtime): void {
  const error = takeExitCode(runtime);
  if (error) reportError(runtime, 'stray', 'Code outside any step failed', error);
}
