import { ENCODING_SETTING } from '../data/decode.js';
import { readTextFile } from '../data/text-file.js';
import { type CoverSettings, coverModel } from './cover-model.js';
import { MAX_MODEL_BYTES, type Model, type ModelSyntax, type Value, Warnings } from './model.js';
import { parseModel } from './parse-model.js';
import { readSeedRows } from './seed-rows.js';

export interface FileSettings extends ModelSyntax, Omit<CoverSettings, 'seedRows'> {
  /** The path of a file of rows to include. */
  include?: string;
}

export interface Cell {
  /** One of the value's aliases. As in PICT, successive rows use the aliases in rotation. */
  name: string;
  value: Value;
}

export interface ModelTable {
  model: Model;
  /** A result that the rules leave open has no cell. */
  rows: (Cell | undefined)[][];
  tuples: number;
  warnings: string[];
}

/** Reads a PICT model, and covers it. */
export function coverFile(path: string, settings: FileSettings, encodingHint = ENCODING_SETTING): ModelTable {
  const read = (file: string) =>
    readTextFile(file, { maxBytes: MAX_MODEL_BYTES, encoding: settings.encoding, encodingHint });
  const warnings = new Warnings();
  const model = parseModel(read(path), settings, warnings);
  const seedRows = settings.include === undefined ? [] : readSeedRows(read(settings.include), model, warnings);
  const { rows, tuples } = coverModel(model, { ...settings, seedRows }, warnings);

  const uses = new Map<Value, number>();
  const cellOf = (value: Value): Cell => {
    const used = uses.get(value) ?? 0;
    uses.set(value, used + 1);
    return { name: value.names[used % value.names.length], value };
  };
  return {
    model,
    rows: rows.map((row) => row.map((value) => value && cellOf(value))),
    tuples,
    warnings: warnings.list(),
  };
}
