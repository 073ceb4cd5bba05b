import type { CheckCode } from '../../base/definition/check-result.js';
import {
  type ActionDefinition,
  type CheckDefinition,
  type Code,
  defined,
  here,
  type SerialDefinition,
} from '../../base/definition/definition.js';
import { registry } from '../../base/definition/registry.js';
import type {
  Built,
  Context,
  Namer,
  Options,
  PickedStep,
  Planned,
  SerialContext,
  SerialSettings,
  SharedStep,
} from './types.js';

/** Stands for -0 as a Map's key, since a Map treats -0 as 0. */
const MINUS_ZERO = Symbol('-0');

function noted<Step extends ActionDefinition | SerialDefinition | CheckDefinition>(step: Step): Step {
  registry.sharedSteps.add(step);
  return step;
}

function share<Shared>(step: ActionDefinition | SerialDefinition): Shared {
  const { name } = step;
  // The same value always gives the same object, so a long list of walks needs few objects.
  const picks = new Map<unknown, unknown>();
  return defined(noted(step), {
    name,
    pick(value: unknown) {
      const key = Object.is(value, -0) ? MINUS_ZERO : value;
      if (!picks.has(key)) picks.set(key, defined({ kind: 'pick', step, value }, { name }));
      return picks.get(key);
    },
    random: (seed: number) => defined({ kind: 'pick', step, seed: seed ?? Number.NaN }, { name }),
  });
}

/**
 * An action for several suites (`.step(it)`) or for hand-listed walks (`it.pick(value)`). Annotate its context with
 * what it needs.
 *
 * @example const grow = action('grow', [1, 2], (by, { state }: Context<{ size: number }>) => { state.size += by; });
 */
export function action<const Name extends string, const Value, C = Context>(
  name: Name,
  options: Options<Value>,
  run: (value: Built<Value>, context: C) => unknown,
  settings?: { id?: Namer<Planned<Value>> },
): SharedStep<Name, Value, C, 'action'> {
  return share({ ...settings, kind: 'action', name, options, run, site: here() });
}

/** A serial action for several suites or for hand-listed walks, as `action` is. */
export function serial<const Name extends string, const Value, C = SerialContext>(
  name: Name,
  options: Options<Value>,
  run: (value: Built<Value>, context: C) => unknown,
  settings?: SerialSettings<Built<Value>, NoInfer<C>> & { id?: Namer<Planned<Value>> },
): SharedStep<Name, Value, C, 'serial'> {
  return share({ ...settings, kind: 'serial', name, options, run, site: here() });
}

/** A check for several suites, or to place in a hand-listed walk as it is. */
export function check<const Name extends string, C = Context, Result = unknown>(
  name: Name,
  run: CheckCode<[context: C], Result>,
): PickedStep<Name, never, C, 'check'> {
  return defined(noted({ kind: 'check', name, run: run as Code, site: here() }), { name });
}
