import childProcess from 'node:child_process';
import type { GlobalConfig } from './jest-types.js';

/**
 * Jest may wait for ever for a worker that exits with 0 in the middle of a file, and Jest 27 also for one that is killed.
 * So Jest is told that such a worker has crashed, and then it fails the file.
 */
export function countExitsAsCrashes(config: GlobalConfig, isAnyFileRunning: () => boolean): void {
  // The versions that have this setting notice a signal, and send signals to their workers themselves.
  const noticesSignals = 'workerIdleMemoryLimit' in config;
  const isOverlooked = (code: unknown): boolean => code === 0 || (code === null && !noticesSignals);
  const { fork } = childProcess;
  childProcess.fork = ((...args: Parameters<typeof fork>) => {
    const child = fork(...args);
    if (!String(args[0]).includes('jest-worker')) return child;
    const emit = child.emit.bind(child) as (name: string, ...values: unknown[]) => boolean;
    child.emit = (name: string, ...values: unknown[]) =>
      name === 'exit' && isOverlooked(values[0]) && isAnyFileRunning() ? emit(name, 1, null) : emit(name, ...values);
    return child;
  }) as typeof fork;
}
