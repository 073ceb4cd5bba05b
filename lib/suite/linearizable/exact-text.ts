import { types } from 'node:util';
import { isPlainObject } from '../../base/values/plain-data.js';

const MAX_DEPTH = 1000;

/**
 * A text that two values share only if no model can tell them apart, so the order of keys counts. It is `undefined` for a
 * value that may hide something, such as a function or an instance with private fields, and for one that holds itself.
 */
export function exactTextOf(value: unknown, depth = 0): string | undefined {
  if (typeof value === 'string') return `${value.length}"${value}`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function' || typeof value === 'symbol' || depth > MAX_DEPTH) return undefined;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (Array.isArray(value)) return listText('', value, depth);
  if (isPlainObject(value)) {
    if (Object.getOwnPropertySymbols(value).length > 0) return undefined;
    let text = '{';
    for (const key of Object.keys(value)) {
      const inner = exactTextOf(value[key], depth + 1);
      if (inner === undefined) return undefined;
      text += `${key.length}"${key}${inner},`;
    }
    return `${text}}`;
  }
  if (types.isMap(value)) return listText('Map', value, depth);
  if (types.isSet(value)) return listText('Set', value, depth);
  if (types.isDate(value)) return `Date(${value.getTime()})`;
  if (types.isArrayBuffer(value)) return `ArrayBuffer(${new Uint8Array(value).join()})`;
  return types.isTypedArray(value) ? `${value.constructor.name}(${value.join()})` : undefined;
}

function listText(tag: string, items: Iterable<unknown>, depth: number): string | undefined {
  let text = `${tag}[`;
  for (const item of items) {
    const inner = exactTextOf(item, depth + 1);
    if (inner === undefined) return undefined;
    text += `${inner},`;
  }
  return `${text}]`;
}
