import { MAX_TIMEOUT_MS } from '../../base/settings.js';
import type { WorkerSettings } from '../../store/records.js';

export const DEFAULT_TIMEOUT_MS = 30_000;
const DEFAULT_FILE_TIMEOUT_MS = 300_000;
const DEFAULT_MAX_STATE_BYTES = 8 * 1024 * 1024;

/** Even an optional setting must be named here, so a new one does not compile until `workerSettingsOf` handles it. */
type EverySetting = { [Name in keyof Required<WorkerSettings>]: WorkerSettings[Name] };

/**
 * Makes the settings of a worker, for a run, a replay or a walk inside another test runner. Each setting comes from the
 * first of `sources` that has it, or else is the default. A config can be a source, since its keys have the same names.
 */
export function workerSettingsOf(...sources: Partial<WorkerSettings>[]): EverySetting {
  const given = <Name extends keyof WorkerSettings>(name: Name): WorkerSettings[Name] | undefined =>
    sources.find((source) => source[name] !== undefined)?.[name];
  return {
    concurrency: given('concurrency'),
    timeoutMs: given('timeoutMs') ?? DEFAULT_TIMEOUT_MS,
    fileTimeoutMs: given('fileTimeoutMs'),
    testName: given('testName'),
    coverage: given('coverage'),
    trace: given('trace') ?? 'first',
    timeSteps: given('timeSteps') ?? false,
    gatherStates: given('gatherStates') ?? false,
    maxStateBytes: given('maxStateBytes') ?? DEFAULT_MAX_STATE_BYTES,
    seed: given('seed') ?? 0,
  };
}

/** The timeout of a suite that sets none. A suite that runs test files gets the time for a whole file. */
export function defaultTimeoutOf({ timeoutMs, fileTimeoutMs }: WorkerSettings, runsTestFiles: boolean): number {
  return runsTestFiles ? (fileTimeoutMs ?? DEFAULT_FILE_TIMEOUT_MS) : timeoutMs;
}

/** A suite's timeout, with the time that its loads are meant to take. 0 stays no limit. */
export function withLoadTime(timeoutMs: number, loadMs = 0): number {
  return timeoutMs && Math.min(timeoutMs + loadMs, MAX_TIMEOUT_MS);
}
