// Catches what user code does outside its steps: printing, stray errors, exits and child processes.

import { registry } from '../../base/definition/registry.js';
import { clip } from '../../base/values/show.js';
import { Activity } from '../walk/activity.js';
import { nextTick } from '../walk/clock.js';
import { reportStrayExitCode } from '../walk/exit-code.js';
import { type Runtime, reportError } from '../walk/runtime.js';
import { SegmentRun } from '../walk/segment-run.js';
import { currentActivity, startAttribution } from './attribution.js';
import { killChildren, watchChildren } from './children.js';

/** How many stray errors one worker reports. */
const MAX_STRAYS = 20;
const exit = process.exit.bind(process);

let isLeaving = false;

/** Ends a worker whose work is done. The user's `exit` listeners run first, and may still fail the run. */
export function leave(runtime: Runtime): void {
  isLeaving = true;
  reportStrayExitCode(runtime);
  process.once('exit', () => reportStrayExitCode(runtime));
  process.once('exit', killChildren);
  try {
    exit(0);
  } catch (thrown) {
    reportError(runtime, 'stray', 'A listener to the exit of a worker failed', thrown);
    killChildren();
    exit(0);
  }
}

export function contain(runtime: Runtime, beforeExit: () => void): void {
  startAttribution();
  captureOutput(runtime);

  registry.currentSignal = () => {
    const current = currentActivity();
    return current instanceof Activity ? current.signal : undefined;
  };
  registry.onSecret = (text) => runtime.notify({ type: 'secret', text });

  let strays = 0;
  const onStray = (what: string) => (thrown: unknown) => {
    const current = currentActivity();
    if (current instanceof SegmentRun && current.takeStray(thrown)) return;
    const origin = current instanceof SegmentRun ? `, in code that ${current.id} started` : '';
    if (++strays <= MAX_STRAYS) reportError(runtime, 'stray', `${what} outside any step${origin}`, thrown);
  };
  process.on('uncaughtException', onStray('An error was thrown'));
  process.on('unhandledRejection', onStray('A promise was rejected'));

  process.on('exit', (code) => {
    if (isLeaving) return;
    const current = currentActivity();
    const culprit = current instanceof SegmentRun && current.phase !== 'over' ? current : undefined;
    const leftBy = current instanceof SegmentRun && !culprit ? current : undefined;
    const origin = leftBy ? ` by code that ${leftBy.id} left running` : '';
    const error = runtime.errors.record(new ProcessExit(`process.exit(${code}) was called${origin}.`));
    beforeExit();
    // Blame the walk that left this code running, and not the walk that happens to run at this moment.
    if (leftBy) runtime.notify({ type: 'at', walk: -1, at: -1, leftBy: leftBy.number });
    runtime.notify({
      type: 'dying',
      walk: culprit?.number ?? -1,
      at: culprit?.at ?? -1,
      error,
      trail: culprit?.choices?.trail,
    });
    killChildren();
  });

  watchChildren(runtime.notify);
}

class ProcessExit extends Error {}

function captureOutput(runtime: Runtime): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    const write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const text = (typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString()).replace(/\r?\n$/, '');
      const current = currentActivity();
      if (current instanceof SegmentRun ? current.phase !== 'over' : current) current?.write(stream, text);
      else runtime.notify({ type: 'output', line: { stream, text: clip(text) } });
      const callback = rest.at(-1);
      if (typeof callback === 'function') nextTick(callback);
      return true;
    };
    // Opening a standard stream takes milliseconds, so it is left until something prints.
    const open = Object.getOwnPropertyDescriptor(process, stream)?.get as () => NodeJS.WriteStream;
    let opened: NodeJS.WriteStream | undefined;
    Object.defineProperty(process, stream, {
      configurable: true,
      enumerable: true,
      get: () => (opened ??= Object.assign(open.call(process), { write })),
    });
  }
}
