// A source is read once, by the planner. Everything else gets its values from the plan.

import { formatCount } from '../../base/counts.js';
import { UsageError } from '../../base/errors.js';
import { isThenable } from '../../base/values/plain-data.js';

export const MAX_OPTIONS = 1_000_000;

const READ_BESIDE: unique symbol = Symbol.for('combwalk.readBeside');

/** A source that reads files. `read` is given the folder of the suite's file. */
export function fileSource<Value>(read: (suiteFolder: string) => Iterable<Value>): Iterable<Value> {
  return { [READ_BESIDE]: read, [Symbol.iterator]: () => read(process.cwd())[Symbol.iterator]() } as Iterable<Value>;
}

export function isSource(options: unknown): options is object {
  if (typeof options === 'function') return true;
  if (typeof options !== 'object' || options === null || Array.isArray(options)) return false;
  return Symbol.iterator in options || Symbol.asyncIterator in options;
}

const alreadyRead = new WeakMap<object, Map<string, unknown[] | Promise<unknown[]>>>();

/** Reads a source, once however many suites share it. The result is a promise only if the source is asynchronous. */
export function readSource(source: object, suiteFolder: string): unknown[] | Promise<unknown[]> {
  const beside = (source as { [READ_BESIDE]?: (folder: string) => unknown })[READ_BESIDE];
  const key = beside ? suiteFolder : '';
  const reads = alreadyRead.get(source) ?? new Map();
  alreadyRead.set(source, reads);
  if (!reads.has(key))
    reads.set(key, collect(beside ? beside(suiteFolder) : typeof source === 'function' ? source() : source));
  return reads.get(key);
}

function collect(given: unknown): unknown[] | Promise<unknown[]> {
  if (isThenable(given)) return Promise.resolve(given).then(collect);
  if (typeof given === 'function' || !(Array.isArray(given) || isSource(given))) {
    throw new UsageError('its function returned no list of options.', 'Return an array or another iterable.');
  }
  const values: unknown[] = [];
  const add = (value: unknown): void => {
    if (values.push(value) <= MAX_OPTIONS) return;
    throw new UsageError(
      `it has more than ${formatCount(MAX_OPTIONS)} options.`,
      'Return fewer options, or split them over two steps.',
    );
  };
  if (Symbol.iterator in given) {
    for (const value of given as Iterable<unknown>) add(value);
    return values;
  }
  return (async () => {
    for await (const value of given as AsyncIterable<unknown>) add(value);
    return values;
  })();
}
