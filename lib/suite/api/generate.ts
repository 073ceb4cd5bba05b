import { defined } from '../../base/definition/definition.js';
import type { Generated } from './types.js';

/** The settings of `generate`. */
export interface GenerateSettings<Value> {
  /** How many values each combination of the other picks gets; 100 by default. */
  count?: number;
  /** Values that always run, before the generated ones. */
  examples?: readonly Value[];
  /** The most walks to spend on shrinking one failed walk, or `false`. */
  shrink?: number | false;
}

/**
 * Options that an arbitrary of fast-check makes while the walks run. A failure is reported with its smallest value, and
 * with the other picks that it needs.
 *
 * @example .param('text', generate(fc.string(), { count: 200, examples: [''] }))
 */
export function generate<Value>(
  arbitrary: { generate(random: never, biasFactor: number | undefined): { value: Value } },
  settings?: GenerateSettings<NoInfer<Value>>,
): Generated<Value> {
  return defined({ kind: 'generated', arbitrary, settings });
}
