// Hears the faults that servers announce, and tells whose they are.

import type { AsyncLocalStorage } from 'node:async_hooks';
import { FAULT_CHANNEL, type FaultMessage } from '../../../base/definition/fault-channel.js';
import { registry } from '../../../base/definition/registry.js';
import type { Runtime } from '../runtime.js';
import { type RecordedWalk, Recording, recordings } from './recording.js';

/** Set inside another test runner, where nothing else tells whose code is running. */
let storage: AsyncLocalStorage<RecordedWalk> | undefined;
let isListening = false;

/** From now on, records each fault for the walk whose code causes it. */
export function listenForFaults(runtime: Runtime): void {
  if (!runtime.currentWalk) storage ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
  if (isListening) return;
  isListening = true;
  const currentWalk = (): RecordedWalk | undefined => {
    const walk = runtime.currentWalk?.() ?? storage?.getStore();
    return walk?.phase === 'over' ? undefined : walk;
  };
  process.getBuiltinModule('node:diagnostics_channel').subscribe(FAULT_CHANNEL, (message) => {
    const walk = currentWalk();
    if (walk && message) Recording.of(walk).addFault(message as FaultMessage);
  });
  // Another built file may have a listener too, as when a worker's walk runs a suite through `walks`.
  const other = registry.faultsOf;
  registry.faultsOf = (history) =>
    recordings.get(history)?.faults ?? other?.(history) ?? currentWalk()?.recording?.faults;
}

/** Runs code whose faults are to be recorded for this walk. */
export function asCodeOf<Result>(walk: RecordedWalk, work: () => Result): Result {
  return storage ? storage.run(walk, work) : work();
}
