// Encodes errors and the instances of serializable classes.

import type { Code } from '../definition/definition.js';
import { registry } from '../definition/registry.js';
import { filledIn } from './reviving.js';
import { serializableClassOf } from './serializable.js';

const ERRORS = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, AggregateError, Error];

/** An error's fields: the enumerable ones, and the others. */
type ErrorFields = [listed: object, hidden: object];

function fieldsOf(error: Error, hasOwnClass: boolean): ErrorFields {
  const keys = ['message', 'stack', 'cause', 'errors', 'name'] as (keyof Error)[];
  // Fields that the class provides are stored too, since the process that decodes may lack the class.
  const isKept = (key: keyof Error): boolean => Object.hasOwn(error, key) || (!hasOwnClass && key in error);
  const listed = { ...error };
  const hidden = keys.filter((key) => isKept(key) && !Object.hasOwn(listed, key)).map((key) => [key, error[key]]);
  return [listed, Object.fromEntries(hidden)];
}

function errorOf(payload: object, prototype: () => object, fields?: ErrorFields): object {
  return filledIn(payload, () => Object.setPrototypeOf(new Error(), prototype()), ...(fields ?? []));
}

/** A class that only has the name of one which this process does not know. */
function standIn(name: string, parent: new () => object = Object): object {
  return { [name]: class extends parent {} }[name].prototype;
}

export const INSTANCE_REDUCERS: Record<string, (value: unknown) => unknown> = {
  Class: (value) => {
    const known = serializableClassOf(value);
    return known && (known.decode || !(value instanceof Error)) && [known.name, known.encode(value)];
  },
  AnyError: (value) => {
    if (!(value instanceof Error)) return false;
    const declared = serializableClassOf(value)?.name;
    const builtIn = ERRORS.findIndex((type) => value instanceof type);
    const hasOwnClass = declared !== undefined || value.constructor === ERRORS[builtIn];
    return [builtIn, declared ?? value.constructor.name, declared !== undefined, fieldsOf(value, hasOwnClass)];
  },
};

export function instanceRevivers(forDisplay: boolean): Record<string, Code> {
  const classNamed = (name: string): ReturnType<typeof registry.classes.get> => {
    const known = registry.classes.get(name);
    if (known || forDisplay) return known;
    throw new Error(`No class is serializable as "${name}". Call serializable() where the suite is defined.`);
  };
  return {
    Class: (payload: [string, unknown]) => {
      const [name, data] = payload;
      const known = classNamed(name);
      const isWhole = 1 in payload;
      if (known?.decode) {
        if (isWhole) return known.decode(data);
        throw new Error(
          `An instance of "${name}" is inside its own data, so decode() cannot make it. Leave the cycle out in encode(), or give neither.`,
        );
      }
      const fields = typeof data === 'object' && data !== null && !Array.isArray(data) ? data : { value: data };
      return filledIn(payload, () => Object.create(known?.prototype ?? standIn(name)), isWhole ? fields : {});
    },
    AnyError: (payload: [number, string, boolean, ErrorFields?]) => {
      const [builtIn, name, isDeclared, fields] = payload;
      const type = ERRORS[builtIn] as ErrorConstructor;
      const prototype = (): object =>
        (isDeclared ? classNamed(name)?.prototype : undefined) ??
        (name === type.name ? type.prototype : standIn(name, type));
      return errorOf(payload, prototype, fields);
    },
  };
}
