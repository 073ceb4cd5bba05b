// What a walk takes over a barrier: its state and what it holds, encoded together so that shared parts stay shared.

/** A fixture or a lazy value that was built for one walk. */
export interface CarriedValue {
  key: string;
  name: string;
  value: unknown;
  /** It is worked out again after a barrier, so it is left out. */
  derived?: boolean;
}

import { decode, encode, UnserializableError } from './codec.js';

/** Starts a carry that has more than a state. */
const WITH_HELD = 'h';

export class BarrierError extends Error {
  override name = 'BarrierError';

  constructor(problem: string, remedy: string) {
    super(`${problem}\n${remedy}`);
    this.stack = '';
  }
}

export function packCarry(state: unknown, all: CarriedValue[] | undefined, maxBytes: number): string {
  const held = all?.filter(({ derived }) => !derived) ?? [];
  let text: string;
  try {
    text =
      held.length === 0
        ? encode(state)
        : WITH_HELD + encode([state, ...held.map(({ key, name, value }) => [key, name, value])]);
  } catch (error) {
    if (!(error instanceof UnserializableError)) throw error;
    const path =
      held.length === 0
        ? `state${error.path}`
        : error.path.replace(/^\[0\]/, 'state').replace(/^\[(\d+)\]\[2\]/, (_, at) => held[at - 1].name);
    throw new BarrierError(
      `${path} is ${error.what}, which cannot cross a serial action.`,
      'Keep only data there: hold a connection in a worker fixture, or declare a class with serializable().',
    );
  }
  if (text.length * 3 > maxBytes && Buffer.byteLength(text) > maxBytes) {
    throw new BarrierError(
      `The state takes ${Buffer.byteLength(text)} bytes, and only ${maxBytes} can cross a serial action.`,
      'Keep less in it, or raise maxStateBytes.',
    );
  }
  return text;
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
    if (typeof state !== 'object' || state === null) throw new TypeError('patch() needs a state that is an object.');
    Object.assign(state, decode(patch));
  }
}
