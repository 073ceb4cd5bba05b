// Recognises fast-check's objects by their shape. combwalk never imports it, so a project may have any release from 3 to 5.

/** A value with what its arbitrary needs to shrink it. Reading `value` clones a value that has a state of its own. */
export interface ArbitraryValue {
  readonly value: unknown;
  readonly value_: unknown;
  readonly context: unknown;
}

export interface Arbitrary {
  generate(random: object, biasFactor: number): ArbitraryValue;
  canShrinkWithoutContext(value: unknown): boolean;
  shrink(value: unknown, context: unknown): Iterable<ArbitraryValue>;
}

/** It only asks `in`, because the proxy that one of Chai's assertions returns throws when an unknown field is read. */
function has(value: unknown, ...keys: string[]): boolean {
  return typeof value === 'object' && value !== null && keys.every((key) => key in value);
}

export const isArbitrary = (value: unknown): value is Arbitrary =>
  has(value, 'generate', 'shrink', 'canShrinkWithoutContext');

/** Whether a value is what `fc.property` or `fc.asyncProperty` returns. */
export const isProperty = (value: unknown): boolean => has(value, 'predicate', 'generate', 'shrink', 'run');

/** Whether an error is that of `fc.pre(false)`. */
export const isUnmetPrecondition = (thrown: unknown): boolean =>
  thrown instanceof Error && has(thrown, 'footprint', 'interruptExecution');
