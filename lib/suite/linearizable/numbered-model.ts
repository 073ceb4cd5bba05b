// Gives a user's states and calls numbers, since the search works on integers. Each pair of a state and a kind of call
// goes to the user's `apply` only once.

import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../base/errors.js';
import type { Call } from '../../base/histories/call.js';
import { briefValue, moveText } from '../../base/histories/shown-call.js';
import { isThenable } from '../../base/values/plain-data.js';
import { REFUSED, type Transition } from '../../search/histories/order-search.js';
import type { Meter } from '../../search/histories/usages.js';
import { exactTextOf } from './exact-text.js';
import { type Model, ModelError } from './model.js';

const BYTES_OF_A_STATE = 80;
const BYTES_OF_A_TRANSITION = 48;
/** A call of `apply` takes about as long as this many steps of the search. */
const STEPS_OF_APPLY = 3;

/**
 * The fields of a call that tell one kind from another. Most models read no others, so that a thousand unknown calls of
 * `put(1)` are one kind, whoever made them and when.
 */
export const USUAL_FIELDS: readonly PropertyKey[] = ['action', 'option', 'outcome', 'result'];

/** Thrown when the model has read a further field. The check starts again, with kinds that this field tells apart. */
export class FurtherField {
  constructor(readonly field: PropertyKey) {}
}

export class NumberedModel {
  /** The kinds that have been seen to change a state. */
  readonly changing = new Set<number>();
  private readonly kinds = new Map<string, number>();
  /** One call of each kind. */
  private readonly samples: Call[] = [];
  private readonly watchedSamples: Call[] = [];
  private readonly states: unknown[] = [];
  private readonly stateTexts: (string | undefined)[] = [];
  private readonly primitiveStates = new Map<unknown, number>();
  private readonly objectStates = new Map<unknown, number>();
  /** For each kind: the next state, by the state before. */
  private readonly transitions: Map<number, number>[] = [];
  private furtherField: PropertyKey | undefined;

  constructor(
    private readonly model: Model,
    private readonly fields: readonly PropertyKey[],
    private readonly meter: Meter,
  ) {
    this.numberOf(model.initial);
  }

  kindOf(call: Call): number {
    let text: string | undefined = '';
    for (const field of this.fields) {
      const own = exactTextOf(call[field as keyof Call]);
      text = own === undefined || text === undefined ? undefined : `${text}${own},`;
    }
    if (text === undefined) refuseHiddenResult(call);
    const known = text === undefined ? undefined : this.kinds.get(text);
    if (known !== undefined) return known;
    if (text !== undefined) this.kinds.set(text, this.samples.length);
    return this.samples.push(call) - 1;
  }

  readonly next: Transition = (state, kind) => {
    this.transitions[kind] ??= new Map();
    const known = this.transitions[kind].get(state);
    if (known !== undefined) return known;
    const call = this.samples[kind];
    const applied = this.apply(state, kind);
    const fits = call.outcome !== 'ok' || isSameResult(applied.result, call.result);
    const next = fits ? this.numberOf(applied.state, call) : REFUSED;
    if (fits && next !== state) this.changing.add(kind);
    this.transitions[kind].set(state, next);
    this.meter.bytes += BYTES_OF_A_TRANSITION;
    return next;
  };

  apply(number: number, kind: number): { state: unknown; result?: unknown } {
    const state = this.states[number];
    const call = this.samples[kind];
    this.watchedSamples[kind] ??= new Proxy(call, this.watcher);
    let applied: unknown;
    try {
      applied = this.model.apply(state, this.watchedSamples[kind]);
    } catch (cause) {
      throw new ModelError(
        `The model threw for ${moveText(call)} in the state ${briefValue(state)}: ${messageOf(cause)}`,
        'The search also tries orders that did not happen, so apply must answer every call in every state. Return the result that the system would give.',
        { cause },
      );
    }
    if (this.furtherField !== undefined) throw new FurtherField(this.furtherField);
    const text = this.stateTexts[number];
    this.meter.steps += STEPS_OF_APPLY + ((text?.length ?? 0) >> 3);
    if (text !== undefined && exactTextOf(state) !== text)
      throw new ModelError(
        `The model changed the state that it was given, for ${moveText(call)}.`,
        'The search goes back to earlier states, so apply must return a new one, as in { state: [...state, item] }.',
      );
    if (typeof applied === 'object' && applied !== null && 'state' in applied) return applied;
    if (isThenable(applied)) applied.then(undefined, () => {});
    throw new ModelError(
      `The model returned ${isThenable(applied) ? 'a promise' : briefValue(applied)} for ${moveText(call)}.`,
      'For every action, apply must return { state, result }, and must not be async.',
    );
  }

  private readonly watcher: ProxyHandler<Call> = {
    get: (call, field) => this.noteRead(field) && call[field as keyof Call],
    has: (call, field) => this.noteRead(field) && field in call,
    set: () => {
      throw new TypeError('It changed the call that it was given.');
    },
  };

  private noteRead(field: PropertyKey): true {
    if (!this.fields.includes(field)) this.furtherField = field;
    return true;
  }

  private numberOf(state: unknown, after?: Call): number {
    const isPrimitive = Object(state) !== state && !Object.is(state, -0);
    const text = isPrimitive ? undefined : exactTextOf(state);
    if (!isPrimitive && text === undefined)
      throw new ModelError(
        `The model's ${after ? `state after ${moveText(after)}` : 'initial state'} is not plain data: ${briefValue(state)}.`,
        'The search compares states, so make them of primitives, arrays, plain objects, maps, sets, dates and bytes, with no cycle.',
      );
    const numbers = isPrimitive ? this.primitiveStates : this.objectStates;
    const key = text ?? state;
    const length = typeof key === 'string' ? key.length : 0;
    this.meter.steps += length >> (isPrimitive ? 7 : 3);
    const known = numbers.get(key);
    if (known !== undefined) return known;
    numbers.set(key, this.states.length);
    this.meter.bytes += BYTES_OF_A_STATE + (isPrimitive ? length : 4 * length);
    this.stateTexts.push(text);
    return this.states.push(state) - 1;
  }
}

/** A deep comparison cannot see private fields, or what a Blob or a promise holds, so it would find all such results equal. */
function refuseHiddenResult(call: Call): void {
  const { outcome, result } = call;
  if (outcome !== 'ok' || typeof result !== 'object' || exactTextOf(result) !== undefined) return;
  throw new ModelError(
    `The result of ${moveText(call)} is not plain data, so it cannot be compared: ${briefValue(result)}.`,
    'Have the action and the model return primitives, arrays, plain objects, maps, sets, dates and bytes, with no cycle.',
  );
}

export function isSameResult(a: unknown, b: unknown): boolean {
  return a === b || (typeof a === 'object' ? isDeepStrictEqual(a, b) : Object.is(a, b));
}
