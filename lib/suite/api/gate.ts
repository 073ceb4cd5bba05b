import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import type { GateSettings } from '../../base/definition/gated-call.js';
import { registry } from '../../base/definition/registry.js';
import { UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import { BOOLEAN, checkSettings, type Rules } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { valueId } from '../../base/values/ids.js';
import { isPlainObject, isThenable } from '../../base/values/plain-data.js';
import { PendingAnswer } from './gate-answer.js';

type Method = (...args: unknown[]) => unknown;
type Members = Record<PropertyKey, unknown>;

interface Settings extends Omit<GateSettings, 'only'> {
  only?: readonly string[];
  /** The target is a connection that a gated pool has lent. */
  isLent?: boolean;
  /** Set for what a synchronous method has returned, such as the chain of Redis's `multi()`. */
  chain?: { runLast?(): unknown };
}

const RULES: Rules = {
  only: [(value) => is.arrayOf(is.string)(value) && (value as string[]).length > 0, "an array of methods' names"],
  ordered: BOOLEAN,
  fails: BOOLEAN,
  blocked: [is.callable, 'a function that asks the server whether the call waits for a lock'],
  name: [is.string, 'a string'],
};

/** The connections behind the gates that pools have lent. A pool's own methods get them back, since they compare them. */
const lentConnections = new WeakMap<object, object>();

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
  const unknown = settings.only?.find((name) => !is.callable((target as Members)[name]));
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

/** The methods that every object, function, promise or event emitter has are no calls to a store. */
function isOwnMethod(target: object, name: string): boolean {
  const common = [Promise, is.callable(target) && Function, target instanceof EventEmitter && EventEmitter];
  return !common.some((kind) => kind && name in kind.prototype);
}

function wrap<Target extends object>(target: Target, settings: Settings): Target {
  const methods = new Map<PropertyKey, [given: unknown, wrapped: unknown]>();
  const wrapMethod = (method: Method, key: PropertyKey): Method => {
    const isGated = typeof key === 'string' && (settings.only?.includes(key) ?? isOwnMethod(target, key));
    if (!isGated && (key === 'constructor' || is.callable(target))) return method;
    return new Proxy(method, {
      apply: (_, __, args) =>
        isGated ? call(target, key, method, target, args, settings) : Reflect.apply(method, target, args),
    });
  };
  // A proxy may not replace the properties of a frozen object, so it stands on a copy.
  const base = Object.isFrozen(target) && isPlainObject(target) ? { ...target } : target;
  return new Proxy(base, {
    apply: (_, self, args) =>
      call(target, settings.name ?? ((target as Method).name || 'call'), target as Method, self, args, settings),
    get(_, key) {
      // If a chain goes on, its last call has only built it. The call that reaches the store is the one that ends it.
      settings.chain?.runLast?.();
      const given = (target as Members)[key];
      if (typeof given !== 'function') return given;
      if (methods.get(key)?.[0] !== given) methods.set(key, [given, wrapMethod(given as Method, key)]);
      return methods.get(key)?.[1];
    },
    set: (_, key, value) => Reflect.set(target, key, value),
  });
}

function call(
  target: object,
  name: string,
  method: Method,
  self: unknown,
  args: unknown[],
  settings: Settings,
): unknown {
  const race = registry.currentRace?.();
  const isMethod = self === target;
  const run = (): unknown =>
    Reflect.apply(method, self, isMethod ? args.map((each) => lentConnections.get(each as object) ?? each) : args);
  if (!race) return run();
  let used: { result: unknown } | undefined;
  const asUsed = (returned: unknown): unknown => {
    used ??= { result: isChain(returned) ? wrap(returned, chainSettings(returned, target, settings)) : returned };
    return used.result;
  };
  let isUsed = false;
  const answer = new PendingAnswer((key) => {
    const isConversion = key === Symbol.toPrimitive;
    const has = (value: unknown): boolean =>
      !types.isPromise(value) && value != null && (isConversion || key in Object(value));
    const returned = held.hurry((value) => {
      isUsed ||= has(value);
      return has(value);
    });
    if (!has(returned)) return undefined;
    if (isConversion) return (hint: string) => (hint === 'string' ? String(returned) : Object(returned).valueOf());
    const member = (asUsed(returned) as Members)[key];
    return typeof member === 'function' && !isChain(returned) ? member.bind(returned) : member;
  });
  const held = race.hold({
    name,
    args,
    target,
    settings,
    run,
    resolve: (value) => answer.resolve(isUsed ? asUsed(value) : isMethod ? lent(value, settings) : value),
    reject: answer.reject,
    isAwaited: () => answer.isAwaited,
  });
  const runNow = (): unknown => held.hurry((returned) => returned === target || !isThenable(returned));
  if (settings.chain) settings.chain.runLast = runNow;
  // A pool's connections are given back at once, and code counts on that.
  if (settings.isLent && name === 'release') runNow();
  return answer.promise;
}

/** An instance of a library's class, as a query builder is, and not data such as an array or a date. */
function isChain(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]' && !isPlainObject(value);
}

/** A method that returns `this` goes on with the same chain. */
function chainSettings(returned: object, target: object, settings: Settings): Settings {
  const { ordered, fails, blocked, chain } = settings;
  return returned === target ? settings : { ordered, fails, blocked, chain: chain ?? {} };
}

/** A connection that a pool lends is gated too, or its queries would escape the race. It is known by its `release`. */
function lent(value: unknown, { only, fails, blocked }: Settings): unknown {
  if (typeof value !== 'object' || !is.callable((value as Members | null)?.release)) return value;
  const gated = wrap(value as object, { only, fails, blocked, ordered: true, isLent: true });
  lentConnections.set(gated, value as object);
  return gated;
}
