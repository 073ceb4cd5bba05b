// What a walk takes over a barrier: its state and what it holds, encoded together so that shared parts stay shared.

import { decode, encodeWithin } from './codec.js';

/** A fixture or a lazy value that was built for one walk. */
export interface CarriedValue {
  key: string;
  name: string;
  value: unknown;
  /** A derived value is worked out again after a barrier, so the carry leaves it out. */
  derived?: boolean;
}

/** The first character of a carry that has fixtures or lazy values beside the state. */
const WITH_HELD = 'h';
/** The start of a patch that changes variables, and not the state. */
export const ENV_PATCH = 'env:';

export const isEnvPatch = (patch: string): boolean => patch.startsWith(ENV_PATCH);

export class BarrierError extends Error {
  override name = 'BarrierError';

  constructor(problem: string, remedy: string) {
    super(`${problem}\n${remedy}`);
    this.stack = '';
  }
}

export function packCarry(state: unknown, all: CarriedValue[] | undefined, maxBytes: number): string {
  const held = all?.filter(({ derived }) => !derived) ?? [];
  const prefix = held.length === 0 ? '' : WITH_HELD;
  const named = (path: string): string =>
    prefix ? path.replace(/^\[0\]/, 'state').replace(/^\[(\d+)\]\[2\]/, (_, at) => held[at - 1].name) : `state${path}`;
  const text = encodeWithin(
    prefix ? [state, ...held.map(({ key, name, value }) => [key, name, value])] : state,
    maxBytes - prefix.length,
    ({ path, what }) =>
      new BarrierError(
        `${named(path)} is ${what}, which cannot cross a serial action.`,
        'Keep only data there: hold a connection in an epoch fixture, or declare a class with serializable().',
      ),
    (bytes) =>
      new BarrierError(
        `The state takes ${bytes + prefix.length} bytes, and only ${maxBytes} can cross a serial action.`,
        'Keep less in it, or raise maxStateBytes.',
      ),
  );
  return prefix + text;
}

export function holdsMore(carry: string): boolean {
  return carry[0] === WITH_HELD;
}

export function unpackCarry(carry: string, read = decode): { state: unknown; held?: CarriedValue[] } {
  if (!holdsMore(carry)) return { state: read(carry) };
  const [state, ...held] = read(carry.slice(1)) as [unknown, ...[string, string, unknown][]];
  return { state, held: held.map(([key, name, value]) => ({ key, name, value })) };
}

/** Merges what serial actions patched into a state. Each walk gets a copy of its own. */
export function applyPatches(state: unknown, patches: readonly string[]): void {
  for (const patch of patches) {
    if (isEnvPatch(patch)) continue;
    if (typeof state !== 'object' || state === null) throw new TypeError('patch() needs a state that is an object.');
    Object.assign(state, decode(patch));
  }
}
