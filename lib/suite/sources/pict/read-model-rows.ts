// Built on its own, as dist/pict-models.cjs, so that only a suite that reads a model pays for loading the reader.
import { UsageError } from '../../../base/errors.js';
import { BOOLEAN, CHECKED_ELSEWHERE, type Rule, type Rules, SHARED_RULES } from '../../../base/settings.js';
import * as is from '../../../base/value-tests.js';
import { checkFileSettings, fileError, shownPath } from '../data/file-error.js';
import { coverFile } from './cover-file.js';
import type { ModelSyntax } from './model.js';

/** How `fromModel` reads and covers a PICT model. */
export interface ModelSettings extends ModelSyntax {
  /** How many parameters to combine; 2 by default. PICT's `/o`. */
  strength?: number | 'max';
  /** A file of rows that must appear. PICT's `/e`. */
  include?: string | URL;
  /** Other rows, the same for each seed. PICT's `/r`. */
  seed?: number;
  effort?: 'default' | 'thorough';
  /** A warning about the model stops the run, unless this is `false`. */
  strict?: boolean;
}

/** A value for each parameter, except an undecided result. `negative` names the parameter with a negative value. */
export type ModelRow = Record<string, string>;

const NEGATIVE = 'negative';
const CHARACTER: Rule = [is.matching(/^.$/u), 'one character'];
const RULES: Rules<keyof ModelSettings | 'parse'> = {
  strength: [(value) => value === 'max' || is.wholeFrom(1)(value), 'a whole number from 1, or "max"'],
  seed: SHARED_RULES.seed,
  effort: SHARED_RULES.effort,
  strict: BOOLEAN,
  separator: CHARACTER,
  aliasSeparator: CHARACTER,
  negativePrefix: CHARACTER,
  caseSensitive: BOOLEAN,
  encoding: [is.string, 'the name of an encoding'],
  include: CHECKED_ELSEWHERE,
  parse: CHECKED_ELSEWHERE,
};

export function readModelRows(path: string, settings: Omit<ModelSettings, 'include'>, include?: string): ModelRow[] {
  checkFileSettings(shownPath(path), settings, RULES);
  const strength = settings.strength === 'max' ? Number.POSITIVE_INFINITY : (settings.strength ?? 2);
  const { model, rows, warnings } = coverFile(path, { ...settings, strength, include });
  if (warnings.length > 0 && settings.strict !== false) {
    throw new UsageError(warnings.join('\n'), 'Correct the model, or set `strict: false` to run it as it is.');
  }
  const { parameters, source } = model;
  const clash = parameters.find(({ name }) => name === NEGATIVE);
  if (clash && parameters.some(({ values }) => values.some(({ negative }) => negative))) {
    const problem = `The pick "${NEGATIVE}" names the parameter whose value is negative, so no parameter may have that name.`;
    throw fileError(source.locationOf(clash.offset), problem, 'Rename it.');
  }
  return rows.map((row) => {
    const picks = row.flatMap((cell, at) => (cell ? [[parameters[at].name, cell.name]] : []));
    const negative = parameters[row.findIndex((cell) => cell?.value.negative)];
    return Object.fromEntries(negative ? [...picks, [NEGATIVE, negative.name]] : picks);
  });
}
