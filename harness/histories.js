// Makes histories of a register for tests and benchmarks.

/** A register, at first 0. `cas` takes `[from, to]`, and returns whether it swapped. */
export const register = {
  initial: 0,
  apply(state, { action, option }) {
    if (action === 'get') return { state, result: state };
    if (action === 'put') return { state: option };
    return state === option[0] ? { state: option[1], result: true } : { state, result: false };
  },
};

/**
 * A linearizable history of `register`, in which each call takes effect at a random moment within it. A share `unknown` of
 * the calls have that outcome: half of those never take effect, and the others do so up to 20 calls late.
 */
export function simulatedHistory({ calls, clients = 6, values = 5, unknown = 0, seed = 1 }) {
  let bits = seed;
  const random = () => {
    bits = (Math.imul(bits, 1664525) + 1013904223) >>> 0;
    return bits / 2 ** 32;
  };
  const value = () => Math.floor(random() * values);
  const freeAtMs = Array(clients).fill(0);
  const effects = [];
  const history = Array.from({ length: calls }, () => {
    const client = freeAtMs.indexOf(Math.min(...freeAtMs));
    const action = ['get', 'put', 'cas'][Math.floor(random() * 3)];
    const option = action === 'get' ? undefined : action === 'put' ? value() : [value(), value()];
    const startMs = freeAtMs[client] + random() / 10;
    const endMs = startMs + 0.2 + random() * 2;
    freeAtMs[client] = endMs;
    const call = { client, action, option, startMs, endMs, outcome: random() < unknown ? 'unknown' : 'ok' };
    if (call.outcome === 'ok') effects.push({ call, atMs: startMs + random() * (endMs - startMs) });
    else if (random() < 0.5) effects.push({ call, atMs: startMs + (random() * 20) / clients });
    return call;
  });
  let state = register.initial;
  for (const { call } of effects.sort((a, b) => a.atMs - b.atMs)) {
    const applied = register.apply(state, call);
    state = applied.state;
    if (call.outcome === 'ok') call.result = applied.result;
  }
  return history;
}
