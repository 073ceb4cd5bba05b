// The promise that a gated call returns during a race. Nobody knows whether a method is synchronous before it has run, so
// this promise notices how the caller uses it: `await redis.get(key)` awaits it, and `redis.multi().set(…)` does not.

import { isThenable } from '../../base/values/plain-data.js';

const PENDING = Symbol('combwalk.answer');
/** Other symbols are read by Node and by async hooks, and say nothing about the caller. */
const USED_SYMBOLS: PropertyKey[] = [Symbol.iterator, Symbol.asyncIterator, Symbol.toPrimitive];

class Answer extends Promise<unknown> {
  declare [PENDING]?: PendingAnswer;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<Fulfilled, Rejected>(
    onFulfilled?: ((value: unknown) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    this[PENDING]?.noteAwait();
    return super.then(onFulfilled, onRejected);
  }
}

Object.setPrototypeOf(
  Answer.prototype,
  new Proxy(Object.create(Promise.prototype), {
    get(promise, key, answer: Answer) {
      const isUse = typeof key === 'string' ? !(key in promise) : USED_SYMBOLS.includes(key);
      return isUse ? answer[PENDING]?.memberOf(key) : Reflect.get(promise, key, answer);
    },
  }),
);

export class PendingAnswer {
  readonly promise: Answer;
  isAwaited = false;
  reject!: (error: unknown) => void;
  private fulfil!: (value: unknown) => void;
  /** A result that has a `then` of its own. A query builder starts its query when that is called. */
  private builder?: PromiseLike<unknown>;

  /** `memberOf` gives a property of the call's own result, if the caller takes the promise for that result. */
  constructor(readonly memberOf: (key: PropertyKey) => unknown) {
    this.promise = new Answer((fulfil, reject) => Object.assign(this, { fulfil, reject }));
    Object.defineProperty(this.promise, PENDING, { value: this });
  }

  resolve(value: unknown): void {
    if (isThenable(value) && !this.isAwaited) this.builder = value;
    else this.fulfil(value);
  }

  noteAwait(): void {
    this.isAwaited = true;
    if (this.builder) this.fulfil(this.builder);
  }
}
