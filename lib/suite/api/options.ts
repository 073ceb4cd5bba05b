import { defined, type Marks } from '../../base/definition/definition.js';
import type { Lazy, Option } from './types.js';

/**
 * An option with a name or marks.
 *
 * @example .param('size', [1, option(2 ** 31, { id: 'huge', tags: ['slow'], xfail: 'overflows' })])
 */
export function option<const Value>(value: Value, settings: Marks & { id?: string } = {}): Option<Value> {
  return defined({ kind: 'option', value, settings });
}

/**
 * An option that is built inside each walk that picks it. Its id is the function's name.
 *
 * @example .param('input', [lazy(function large() { return randomBytes(2 ** 26); })])
 */
export function lazy<Value>(make: () => Value): Lazy<Awaited<Value>> {
  return defined({ kind: 'lazy', make });
}
