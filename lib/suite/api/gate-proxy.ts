// The proxy that `gate` returns. It hands each call to the running race, and gates what the call gives out: a pool's
// connection, a transaction, or the chain of a query builder.

import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import type { GateSettings } from '../../base/definition/gated-call.js';
import { registry } from '../../base/definition/registry.js';
import * as is from '../../base/value-tests.js';
import { isPlainObject, isThenable } from '../../base/values/plain-data.js';
import { PendingAnswer } from './gate-answer.js';

type Method = (...args: unknown[]) => unknown;
type Members = Record<PropertyKey, unknown>;

interface Settings extends Omit<GateSettings, 'only'> {
  only?: readonly string[];
  /** The target is a connection or a transaction that a gated call has given out. */
  isLent?: boolean;
  /** The target is what a synchronous method has returned, such as the chain of Redis's `multi()`. */
  isChain?: boolean;
}

/** A connection or a transaction is known by one of these methods. */
const CONNECTION_METHODS = ['release', 'query', 'raw', 'executeQuery'];

/** The connections behind the gates that have been lent. A pool's own methods get them back, since they compare them. */
const lentConnections = new WeakMap<object, object>();
/** A function is always wrapped in the same way, so that a listener can still be removed. */
const callbacks = new WeakMap<object, Method>();

/** The methods that every object, function, promise or event emitter has are no calls to a store. */
export function isOwnMethod(target: object, name: string): boolean {
  const common = [Promise, is.callable(target) && Function, target instanceof EventEmitter && EventEmitter];
  return !common.some((kind) => kind && name in kind.prototype);
}

export function wrap<Target extends object>(target: Target, settings: Settings): Target {
  return new Gate(target, settings).proxy as Target;
}

class Gate {
  readonly proxy: object;
  private readonly methods = new Map<PropertyKey, [given: unknown, wrapped: unknown]>();
  /** For each call that is held back, a function that runs it at once, unless its caller awaits it. */
  private readonly held = new Set<() => void>();

  constructor(
    private readonly target: object,
    private readonly settings: Settings,
  ) {
    // A proxy may not replace the properties of a frozen object, so it stands on a copy.
    const base = Object.isFrozen(target) && isPlainObject(target) ? { ...target } : target;
    this.proxy = new Proxy(base, {
      apply: (_, self, args) =>
        this.call(settings.name ?? ((target as Method).name || 'call'), target as Method, self, args),
      get: (_, key) => this.member(key),
      set: (_, key, value) => Reflect.set(target, key, value),
    });
  }

  private member(key: PropertyKey): unknown {
    const { target, methods } = this;
    // If a chain goes on, its earlier calls have only built it. And a method that is missing may be one that an earlier
    // call defines, as `defineCommand` does in ioredis.
    if (this.settings.isChain || (typeof key === 'string' && key !== 'then' && !(key in target)))
      for (const runNow of this.held) runNow();
    const given = (target as Members)[key];
    if (typeof given !== 'function') return given;
    if (methods.get(key)?.[0] !== given) methods.set(key, [given, this.wrapMethod(given as Method, key)]);
    return methods.get(key)?.[1];
  }

  private wrapMethod(method: Method, key: PropertyKey): unknown {
    const { target, settings } = this;
    // A query builder starts its query when it is awaited.
    if (key === 'then' && settings.isChain)
      return (...handlers: []) =>
        Promise.resolve(this.call('query', async () => target, undefined, [])).then(...handlers);
    const isGated = typeof key === 'string' && (settings.only?.includes(key) ?? isOwnMethod(target, key));
    if (!isGated && (key === 'constructor' || is.callable(target))) return method;
    return new Proxy(method, {
      apply: (_, __, args) => (isGated ? this.call(key, method, target, args) : Reflect.apply(method, target, args)),
    });
  }

  private call(name: string, method: Method, self: unknown, args: unknown[]): unknown {
    const { target, settings } = this;
    const race = registry.currentRace?.();
    // A gated function may belong to a pool that is under test, which has to get the very objects that it gave out.
    const isMethod = self === target;
    const given = isMethod ? args.map((each) => this.argument(each, race !== undefined)) : args;
    if (!race) return Reflect.apply(method, self, given);

    let used: { result: unknown } | undefined;
    const asUsed = (returned: unknown): unknown => {
      used ??= {
        result:
          returned === target
            ? this.proxy
            : isChain(returned)
              ? wrap(returned, this.inherited({ isChain: true }))
              : returned,
      };
      return used.result;
    };
    const answer = new PendingAnswer((key) => {
      const isConversion = key === Symbol.toPrimitive;
      const has = (value: unknown): boolean =>
        !types.isPromise(value) && value != null && (isConversion || key in Object(value));
      const returned = held.hurry((value) => has(value) && asUsed(value) !== undefined);
      if (!has(returned)) return undefined;
      if (isConversion) return (hint: string) => (hint === 'string' ? String(returned) : Object(returned).valueOf());
      const member = (asUsed(returned) as Members)[key];
      return typeof member === 'function' && asUsed(returned) === returned ? member.bind(returned) : member;
    });
    const runNow = (): void => {
      this.held.delete(runNow);
      if (!answer.isAwaited) held.hurry((returned) => returned === target || !isThenable(returned));
    };
    const held = race.hold({
      name,
      args,
      target,
      settings,
      run: () => {
        this.held.delete(runNow);
        return Reflect.apply(method, self, given);
      },
      resolve: (value) => answer.resolve(used ? used.result : isMethod ? this.lent(value) : value),
      reject: answer.reject,
      discard: (value) => void (isMethod && (value as { release?(): unknown } | undefined)?.release?.()),
      isAwaited: () => answer.isAwaited,
    });
    this.held.add(runNow);
    // A pool's connections are given back at once, and code counts on that.
    if (settings.isLent && name === 'release') runNow();
    return answer.promise;
  }

  /** A callback, such as that of `transaction`, gets its connection gated. */
  private argument(value: unknown, isInRace: boolean): unknown {
    if (Object(value) !== value) return value;
    const known = lentConnections.get(value as object) ?? callbacks.get(value as object);
    if (known || !isInRace || typeof value !== 'function') return known ?? value;
    const callback = new Proxy(value as Method, {
      apply: (_, self, args) => Reflect.apply(value, self, args.length > 0 ? args.with(0, this.lent(args[0])) : args),
    });
    callbacks.set(value, callback);
    return callback;
  }

  /** A connection that a call gives out is gated too, or its queries would escape the race. */
  private lent(value: unknown): unknown {
    const isConnection =
      Object(value) === value &&
      CONNECTION_METHODS.some((name) => name in (value as object) && is.callable((value as Members)[name]));
    if (!isConnection || lentConnections.has(value as object)) return value;
    const gated = wrap(value as object, this.inherited({ only: this.settings.only, ordered: true, isLent: true }));
    lentConnections.set(gated, value as object);
    return gated;
  }

  private inherited(own: Settings): Settings {
    const { ordered, fails, blocked } = this.settings;
    return { ordered, fails, blocked, ...own };
  }
}

/** An instance of a library's class, as a query builder is, and not data such as an array or a date. */
function isChain(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || isPlainObject(value)) return false;
  return isThenable(value) || Object.prototype.toString.call(value) === '[object Object]';
}
