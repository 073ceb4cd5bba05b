// Runs code that may or may not return a promise, one piece after another. Unlike `await`, these functions go on at once
// after a piece that returns none. A promise costs more than a whole trivial walk, since the worker notes who made it.

import { isThenable } from '../../base/values/plain-data.js';

export type MaybeAsync<Value> = Value | PromiseLike<Value>;

export function andThen<Value, Result>(
  value: MaybeAsync<Value>,
  next: (value: Value) => MaybeAsync<Result>,
): MaybeAsync<Result> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** Gives `onError` what `work` throws or rejects with. */
export function catching(work: () => unknown, onError: (thrown: unknown) => void): MaybeAsync<unknown> {
  try {
    const returned = work();
    return isThenable(returned) ? Promise.resolve(returned).catch(onError) : undefined;
  } catch (thrown) {
    return onError(thrown);
  }
}

/** Like `map`, but each item waits for the one before. */
export function mapInTurn<Item, Result>(
  items: readonly Item[],
  visit: (item: Item) => MaybeAsync<Result>,
  results: Result[] = [],
): MaybeAsync<Result[]> {
  while (results.length < items.length) {
    const result = visit(items[results.length]);
    if (isThenable(result)) return andThen(result, (value) => mapInTurn(items, visit, [...results, value]));
    results.push(result);
  }
  return results;
}

/** Empties a stack, last first, along with what is pushed meanwhile. Each item waits for the one before. */
export function drain<Item>(stack: Item[], visit: (item: Item) => unknown): MaybeAsync<void> {
  while (stack.length > 0) {
    const returned = visit(stack.pop() as Item);
    if (isThenable(returned)) return andThen(returned, () => drain(stack, visit));
  }
}
