// Turns a load of a route into a function of the running walk.

import type { LoadDefinition } from '../../../base/definition/definition.js';
import { UsageError } from '../../../base/errors.js';
import type { RouteStep } from '../../../plan/route.js';
import { settingsOfLoad } from '../../../suite/resolve/load-settings.js';
import type { ResolvedStep } from '../../../suite/resolve/resolve.js';
import type { ValueBuilder } from '../fixtures/value-builder.js';
import type { CompiledStep, SegmentRun } from '../segment-run.js';
import { asCodeOf } from './fault-listener.js';
import { LoadRun, type LoadStep } from './load-run.js';

export function compileLoad(values: ValueBuilder, { name, inSuite }: RouteStep): CompiledStep['run'] {
  const { step: definition, actions = [] } = values.instances.suite.steps[inSuite] as ResolvedStep & { kind: 'check' };
  const settings = settingsOfLoad(definition as LoadDefinition);
  const step: LoadStep = { name, position: inSuite, actions, settings, values };
  return async (walk) => {
    const load = new LoadRun(step, walk);
    await asCodeOf(walk, () => load.run());
    Object.defineProperty(walk.context, 'history', {
      value: load.recording.calls,
      enumerable: true,
      configurable: true,
    });
  };
}

/** Makes reading `history` throw after a barrier. A history may be far larger than what a walk can carry. */
export function withholdHistory({ context }: SegmentRun): void {
  const get = (): never => {
    throw new UsageError(
      'A history does not cross a serial action.',
      'Check it before the serial action, or keep what later steps need of it in the state.',
    );
  };
  Object.defineProperty(context, 'history', { get, enumerable: false, configurable: true });
}
