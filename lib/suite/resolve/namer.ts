import type { Code } from '../../base/definition/definition.js';
import { valueId } from '../../base/values/ids.js';

/** Applies a step's `id`, a function or a template, to one option. `undefined` leaves the option its own id. */
export function nameWith(namer: string | Code, value: unknown, index: number): string | undefined {
  if (typeof namer === 'function') {
    const name = namer(value, index);
    return name === undefined || name === null ? undefined : String(name);
  }
  return namer.replace(/\{([^{}]*)\}/g, (_, path: string) => {
    const found = lookUp(path, value, index);
    return typeof found === 'string' ? found : valueId(found);
  });
}

function lookUp(path: string, value: unknown, index: number): unknown {
  const has = (owner: unknown, key: string): boolean => owner !== null && owner !== undefined && key in Object(owner);
  if (has(value, path)) return (value as Record<string, unknown>)[path];
  if (path === 'value' || path === '') return value;
  if (path === 'index') return index;
  return path.split('.').reduce((owner, key) => {
    if (!has(owner, key)) throw new Error(`it has no field "${path}".`);
    return (owner as Record<string, unknown>)[key];
  }, value);
}
