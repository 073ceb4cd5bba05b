import { LEASE_MS } from './scenario.js';

const NEVER = () => new Promise(() => {});

/** The store itself. A key that matches `overwrites` loses its create-only write, to show that the checks can fail. */
export function memoryStore(overwrites = undefined) {
  const objects = new Map();
  return {
    location: 'memory',
    objects,
    get: async (key) => objects.get(key),
    has: async (key) => objects.has(key),
    put: async (key, bytes) => void objects.set(key, bytes),
    async create(key, bytes) {
      if (objects.has(key) && !overwrites?.test(key)) return false;
      objects.set(key, bytes);
      return true;
    },
    remove: async (key) => void objects.delete(key),
    async list(folder) {
      const inside = [...objects.keys()].filter((key) => key.startsWith(folder));
      return [...new Set(inside.map((key) => key.slice(folder.length).split('/', 1)[0]))].sort();
    },
  };
}

/** One invocation's way to the store. A request that is on its way when the invocation dies still arrives. */
export function faultyStore(store, { clock, dice, faults }, invocation) {
  const travel = () => {
    if (dice.chance(faults.stalledCall)) return clock.sleep(dice.below(2 * LEASE_MS));
    return dice.chance(faults.lateCall) ? clock.sleep(dice.below(200)) : undefined;
  };
  const call =
    (method) =>
    async (...args) => {
      if (invocation.isDead) return NEVER();
      await travel();
      // A result or a decision that arrives after another has been written in its place.
      if (method === 'create' && /(commit|turn\.json)$/.test(args[0]) && dice.chance(faults.stalledWrite))
        await clock.sleep(dice.below(4 * LEASE_MS));
      const fails = dice.chance(faults.failedCall);
      let answer = fails && dice.chance(0.5) ? undefined : await store[method](...args);
      // The client sends it again, and is told that the key exists.
      if (method === 'create' && !fails && dice.chance(faults.lostReply)) answer = await store.create(...args);
      await travel();
      if (invocation.isDead) return NEVER();
      if (fails) throw new Error('The store failed.');
      return answer;
    };
  const methods = ['get', 'has', 'put', 'create', 'list', 'remove'];
  return { location: store.location, ...Object.fromEntries(methods.map((method) => [method, call(method)])) };
}
