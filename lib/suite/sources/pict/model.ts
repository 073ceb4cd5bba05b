import { type FileLocation, locate } from '../data/file-error.js';
import type { TextFile } from '../data/text-file.js';

/** How a model is written. */
export interface ModelSyntax {
  /** Between values; `,` by default. PICT's `/d`. */
  separator?: string;
  /** Between the names of one value; `|` by default. PICT's `/a`. */
  aliasSeparator?: string;
  /** Before a negative value; `~` by default. PICT's `/n`. */
  negativePrefix?: string;
  /** Whether case matters in names and text. PICT's `/c`. */
  caseSensitive?: boolean;
  /** A label that `TextDecoder` knows. UTF-8, and UTF-16 with a byte order mark, need none. */
  encoding?: string;
}

export interface Value {
  /** The value's name and its aliases. Rules see only the first name. */
  names: string[];
  negative: boolean;
  weight: number;
  /** What rules compare: a number if all of the parameter's values are numbers, or else folded text. */
  key: number | string;
}

export interface Parameter {
  name: string;
  offset: number;
  values: Value[];
  numeric: boolean;
  /** From `Name @ 3`. */
  strength?: number;
  /** `$Name` is an expected result, which the rules decide. It is not combined with the others. */
  result: boolean;
}

export interface SubModel {
  parameters: number[];
  strength?: number;
}

export type Condition =
  | { kind: 'and' | 'or'; parts: Condition[] }
  | { kind: 'not'; part: Condition }
  | { kind: 'value'; parameter: number; test: (value: Value) => boolean }
  | { kind: 'pair'; parameters: [number, number]; test: (left: Value, right: Value) => boolean };

export interface Rule {
  offset: number;
  /** All clauses must hold. They are kept apart, since each has a small diagram but their conjunction may not. */
  clauses: Condition[];
}

export interface Model {
  source: TextFile;
  syntax: Required<Omit<ModelSyntax, 'encoding'>>;
  parameters: Parameter[];
  subModels: SubModel[];
  rules: Rule[];
}

export const MAX_MODEL_BYTES = 4 * 2 ** 20;
export const MAX_PARAMETERS = 1_000;
export const MAX_VALUES = 10_000;
export const MAX_VALUES_IN_ALL = 100_000;
export const MAX_SUB_MODELS = 200;
export const MAX_NESTING = 100;
/** Limits the number of terms times the number of values, which could be huge within the limits above. */
export const MAX_COMPARISONS = 50_000_000;
const MOST_WARNINGS = 50;

/** Collects likely mistakes that do not keep the model from being covered. */
export class Warnings {
  private readonly shown: string[] = [];
  private count = 0;

  /** The remedy is a function, because finding a near name is too slow to do for every line of a large file. */
  add(location: FileLocation, problem: string, remedy: () => string): void {
    if (++this.count <= MOST_WARNINGS) this.shown.push(`${locate(location)}: ${problem} ${remedy()}`);
  }

  list(): string[] {
    const more = this.count - this.shown.length;
    return more > 0 ? [...this.shown, `There are ${more} more warnings.`] : this.shown;
  }
}

/** Text as it is compared. Accents are composed, since macOS and Windows store them differently. */
export function fold(text: string, { caseSensitive }: ModelSyntax): string {
  return (caseSensitive ? text : text.toUpperCase()).normalize();
}

/** Makes a function that finds a parameter's index by its name. */
export function parameterFinder({ parameters, syntax }: Model): (name: string) => number | undefined {
  const indexes = new Map(parameters.map(({ name }, at) => [fold(name, syntax), at]));
  return (name) => indexes.get(fold(name.trim(), syntax));
}

/** What C's `strtod` reads, since that decides for PICT whether a parameter is numeric. */
export const NUMBER = /[-+]?(?:0x[\da-f]+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)/iy;

export function parseNumber(text: string): number | undefined {
  NUMBER.lastIndex = 0;
  if (NUMBER.exec(text)?.[0] !== text) return undefined;
  const size = /inf/i.test(text) ? Number.POSITIVE_INFINITY : Number(text.replace(/^[-+]/, ''));
  return text.startsWith('-') ? -size : size;
}
