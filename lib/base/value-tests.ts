// Tests of values, from which the rules of settings are made. Import them together, as in `is.arrayOf(is.string)`.

export type Test = (value: unknown) => boolean;

export const string = (value: unknown): value is string => typeof value === 'string';
export const filledString = (value: unknown): value is string => string(value) && value !== '';
export const boolean = (value: unknown): boolean => typeof value === 'boolean';
export const callable = (value: unknown): boolean => typeof value === 'function';
export const object = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]';

export function matching(pattern: RegExp): Test {
  return (value) => string(value) && pattern.test(value);
}

export function wholeFrom(least: number, most = Number.MAX_SAFE_INTEGER): Test {
  return (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most;
}

export function arrayOf(test: Test, leastLength = 0): Test {
  return (value) => Array.isArray(value) && value.length >= leastLength && value.every(test);
}

/** Tests for an object that has the `required` keys, and no key but those of `tests`. */
export function objectWith(tests: Record<string, Test>, required: string[] = []): Test {
  return (value) =>
    object(value) &&
    required.every((key) => value[key] !== undefined) &&
    Object.entries(value).every(
      ([key, field]) => Object.hasOwn(tests, key) && (field === undefined || tests[key](field)),
    );
}
