// What a walk has changed in `process.env` crosses a serial action with it. Other walks run in its worker meanwhile, and
// its next segment may run in another worker.

import { isProxy } from 'node:util/types';
import type { CarriedValue } from '../../base/values/carry.js';
import type { EnvChanges } from './branch-env.js';

/** The key under which a carry holds the changes. */
const ENV_KEY = 'env';

/** For each walk: the value that each variable had before the walk changed it. */
const originals = new WeakMap<object, EnvChanges>();

/** Notes every later change with the walk whose code makes it. Comparing all variables after each walk would be far slower. */
export function watchWalkEnv(currentWalk: () => object | undefined): void {
  if (isProxy(process.env)) return;
  const note = (env: NodeJS.ProcessEnv, name: string | symbol): void => {
    const walk = currentWalk();
    if (!walk || typeof name === 'symbol') return;
    const own: EnvChanges = originals.get(walk) ?? new Map();
    originals.set(walk, own);
    if (!own.has(name)) own.set(name, env[name] ?? null);
  };
  process.env = new Proxy(process.env, {
    set(env, name, value) {
      note(env, name);
      return Reflect.set(env, name, value);
    },
    deleteProperty(env, name) {
      note(env, name);
      return Reflect.deleteProperty(env, name);
    },
  });
}

/**
 * Adds the variables that a waiting walk has set to what it holds. A variable that the walk has reset is left out,
 * unless the walk carried it into this segment.
 */
export function withEnvOf(walk: object, held: CarriedValue[] | undefined): CarriedValue[] | undefined {
  const own = originals.get(walk);
  if (!own) return held;
  const changes: EnvChanges = new Map(envIn(held));
  for (const [name, before] of own)
    if (changes.has(name) || (process.env[name] ?? null) !== before) changes.set(name, process.env[name] ?? null);
  if (changes.size === 0) return held;
  return [...(held ?? []).filter(({ key }) => key !== ENV_KEY), { key: ENV_KEY, name: 'process.env', value: changes }];
}

export function envIn(held: CarriedValue[] | undefined): EnvChanges | undefined {
  return held?.find(({ key }) => key === ENV_KEY)?.value as EnvChanges | undefined;
}
