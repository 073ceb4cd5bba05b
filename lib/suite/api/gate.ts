import { types } from 'node:util';
import type { GateSettings } from '../../base/definition/gated-call.js';
import { UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import { BOOLEAN, checkSettings, type Rules } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { valueId } from '../../base/values/ids.js';
import { isOwnMethod, wrap } from './gate-proxy.js';

const RULES: Rules = {
  only: [is.arrayOf(is.string, 1), "an array of methods' names"],
  ordered: BOOLEAN,
  fails: BOOLEAN,
  blocked: [is.callable, 'a function that asks the server whether the call waits for a lock'],
  name: [is.string, 'a string'],
};

/**
 * Wraps a function, or an object's methods, so that a race chooses when each call runs and when it is answered. Outside
 * a race the calls go straight through.
 *
 * @example const wallet = new Wallet(gate(new MemoryStore()));
 */
export function gate<Target extends object>(target: Target, settings: GateSettings<Target> = {}): Target {
  if (Object(target) !== target)
    throw new UsageError(
      `gate() was given ${valueId(target)}, which has no calls to hold.`,
      'Pass a function, or an object with methods, such as a store or a client.',
    );
  if (types.isPromise(target))
    throw new UsageError('gate() was given a promise.', 'Await it first, or gate the function that returns it.');
  checkSettings(settings, RULES, { owner: 'gate()' });
  const unknown = settings.only?.find((name) => !is.callable(target[name]));
  if (unknown !== undefined)
    throw new UsageError(
      `gate() has "${unknown}" in only, but no method of that name.`,
      suggest(unknown, methodsOf(target)),
    );
  return wrap(target, settings);
}

function methodsOf(target: object): string[] {
  const names: string[] = [];
  for (let from = target; from; from = Object.getPrototypeOf(from))
    for (const name of Object.getOwnPropertyNames(from))
      if (is.callable(Object.getOwnPropertyDescriptor(from, name)?.value) && isOwnMethod(target, name))
        names.push(name);
  return names;
}
