export const FORMATS = ['csv', 'tsv', 'json', 'jsonl', 'yaml'] as const;

/** Settings for what cannot be told from the file itself. An error names the setting when one is needed. */
export interface DataFileOptions {
  /** By default, from the file's extension. */
  format?: (typeof FORMATS)[number];
  /** A label that `TextDecoder` knows, such as `shift_jis`. UTF-8, and UTF-16 with a byte order mark, need none. */
  encoding?: string;
  /** Tables: what stands between cells. Commas, semicolons, tabs and bars are found without it. */
  delimiter?: string;
  /** Tables: `false` if quotation marks are ordinary text. */
  quotes?: boolean;
  /** Tables: the line, from 1, that names the columns. Lines above it are ignored. */
  headerLine?: number;
  /** Tables: names for the columns of a file with no header, or in place of those on `headerLine`. */
  columns?: readonly string[];
  /** Tables: how many rows at the end are totals or notes. */
  footerRows?: number;
  /** Tables: whether a row that repeats the header is left out, or is an option. */
  repeatedHeader?: 'skip' | 'keep';
  /** Tables: `true` if a row may leave out empty cells at its end. */
  shortRows?: boolean;
  /** JSON and YAML: the key that holds the list, in a file that is an object. */
  key?: string;
}

/** One option of a file, and the line where it starts. */
export interface DataEntry {
  value: unknown;
  line: number;
}

export const MAX_FILE_BYTES = 64 * 2 ** 20;
/** The limit for YAML is lower, because its parser needs over a hundred times a file's size in memory. */
export const MAX_YAML_BYTES = 8 * 2 ** 20;
export const MAX_LINES = 2_000_000;
export const MAX_DEPTH = 100;
/** The size of a file does not limit its cells, because short rows and YAML aliases are expanded. */
export const MAX_CELLS = 20_000_000;
export const MAX_ALIAS_USES = 100_000;
