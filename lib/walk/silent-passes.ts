// Warns of steps that seem to have found something wrong, in a way that fails no walk.

import { type Runtime, warn } from './runtime.js';

export interface StepInSuite {
  runtime: Runtime;
  suite: string;
  step: string;
}

// The property is read after every step, and calling its getter is several times as fast as looking it up on `process`.
const readExitCode: () => unknown =
  Object.getOwnPropertyDescriptor(process, 'exitCode')?.get?.bind(process) ?? (() => process.exitCode);
let lastExitCode = readExitCode();

export function hasExitCodeChanged(): boolean {
  return readExitCode() !== lastExitCode;
}

export function warnOfExitCode({ runtime, suite, step }: StepInSuite): void {
  lastExitCode = readExitCode();
  if (!runtime.isWorker || !Number(lastExitCode)) return;
  warn(
    runtime,
    `process.exitCode was set by the time that step "${step}" of suite "${suite}" had run, which fails no walk.`,
    'To fail the walk, throw an error.',
  );
}

export function warnOfFalsyResult({ runtime, suite, step }: StepInSuite): void {
  warn(
    runtime,
    `Check "${step}" of suite "${suite}" returned 0, null, NaN or an empty string, and passed.`,
    'Only false or a throw fails a walk: return a boolean, or nothing.',
  );
}

export function warnOfExpectedSetup({ runtime, suite, step }: StepInSuite): void {
  warn(
    runtime,
    `A walk of suite "${suite}" counts as xfailed, but it failed while "${step}" was set up, and not in an action or a check.`,
    'Correct the setup, or name the expected error with xfail: { error }.',
  );
}
