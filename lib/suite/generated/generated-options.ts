// Checks options that come from `generate`, and says what to write in place of a bare arbitrary or schema.

import { definedAs, definitionOf, type HasOptions, type Mistake } from '../../base/definition/definition.js';
import { isArbitrary } from '../../base/definition/fast-check.js';
import { type Rules, wholeNumber } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { copierOf } from '../../base/values/copies.js';
import { spellValue } from '../../base/values/generated/spell-value.js';
import { valueId } from '../../base/values/ids.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { inSentence, settingsMistakes } from '../resolve/settings-check.js';
import { ValueMaker } from './value-maker.js';

const RULES: Rules = {
  count: wholeNumber(1, 1e9),
  examples: [Array.isArray, 'an array of values'],
  shrink: [(value) => value === false || is.wholeFrom(1)(value), 'a number of walks, or false'],
};
const SCHEMA_REMEDY = "Take the edges of an object's fields with .params(fromSchema(schema)).";

export const VALUE_REMEDY =
  'Write it as JavaScript, with double quotes and %0A for a line break, as in {name:"a",n:[1]}.';

/** The maker of a step's values, if its options come from `generate`. `stream` is as for `ValueMaker`. */
export function makerOf(
  owner: string,
  { options, id, site }: HasOptions,
  stream: string,
  report: (mistake: Mistake) => void,
): ValueMaker | undefined {
  const definition = definedAs('generated', options);
  if (!definition) return undefined;
  const { arbitrary, settings } = definition;
  const called = `generate() of ${inSentence(owner)}`;
  const mistakes = settingsMistakes(called, settings, ['count', 'examples', 'shrink'], site, RULES);
  const fail = (problem: string, remedy: string): unknown => mistakes.push({ problem, remedy, site });
  if (isSchema(arbitrary)) fail(`${called} was given a schema, which generates nothing.`, SCHEMA_REMEDY);
  else if (!isArbitrary(arbitrary))
    fail(
      `${called} was given ${valueId(arbitrary)}, which is no arbitrary.`,
      'Pass one from fast-check 3, 4 or 5, as in generate(fc.string()).',
    );
  if (id !== undefined) fail(`${owner} has an id setting, but a generated value is its own id.`, 'Remove the setting.');
  const shared = mistakes.length > 0 ? undefined : settings?.examples?.find(cannotBeCopied);
  if (shared !== undefined)
    fail(
      `${called} has the example ${valueId(shared)}, which cannot be copied, so a walk that changed it would spoil the others.`,
      'Register its class with serializable(), or generate plain data and build the instance in a step.',
    );
  for (const mistake of mistakes) report(mistake);
  return new ValueMaker(mistakes.length > 0 ? { ...definition, settings: {} } : definition, owner, stream);
}

function cannotBeCopied(example: unknown): boolean {
  if (typeof example !== 'object' || example === null || Object.isFrozen(example)) return false;
  return !spellValue(example).isExact && !copierOf(example);
}

function isSchema(value: unknown): boolean {
  if (Object(value) !== value) return false;
  const keys = isPlainObject(value) ? ['~standard', '$schema', '$ref', 'type', 'properties'] : ['~standard', '_def'];
  return keys.some((key) => key in (value as object));
}

/** The mistake, if something that could give values stands where only a list of options can. */
export function misplacedValuesIn(owner: string, { options, site }: HasOptions): Mistake | undefined {
  const mistake = (what: string, remedy: string): Mistake => ({ problem: `${owner} ${what}`, remedy, site });
  if (Array.isArray(options)) return undefined;
  const kind = definitionOf(options)?.kind;
  if (kind === 'generated')
    return mistake(
      'cannot take generated values, since its options have to be known before any walk runs.',
      'Generate the value in a .param(), or pass a fixed sample: fc.sample(arbitrary, { numRuns: 5, seed: 1 }).',
    );
  if (kind === 'schema') return mistake('was given fromSchema(), which makes several picks.', SCHEMA_REMEDY);
  if (isArbitrary(options))
    return mistake('has a bare arbitrary as its options.', 'Wrap it, as in generate(fc.string(), { count: 100 }).');
  return isSchema(options) ? mistake('has a bare schema as its options.', SCHEMA_REMEDY) : undefined;
}
