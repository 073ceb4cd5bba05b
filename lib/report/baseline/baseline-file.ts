import { existsSync } from 'node:fs';
import { type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import * as z from 'zod/mini';
import { UsageError } from '../../base/errors.js';
import { count } from '../../base/schema.js';
import { BASELINE_FORMAT } from '../../base/versions.js';
import { ByChance, type RecordedSuite, ValueTraits } from '../../store/history/history-records.js';
import { shownPath } from '../../suite/sources/data/file-error.js';
import { readTextFile } from '../../suite/sources/data/text-file.js';

const MAX_BYTES = 64 * 2 ** 20;

/** Any field that a team adds is kept. */
const Entry = z.looseObject({
  suite: z.string(),
  title: z.string(),
  message: z.string(),
  /** In words, for the reader. Only `picks` are compared. */
  causes: z.optional(z.array(z.string())),
  note: z.optional(z.nullable(z.string())),
  key: z.string(),
  /** An entry of format 1 has no symptoms, and keeps its older key until a run has the failure again. */
  symptoms: z.optional(z.array(z.string())),
  picks: z.array(z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]))),
  walks: count,
  example: z.string(),
  flaky: z.optional(z.boolean()),
  intermittent: z.optional(z.boolean()),
  byChance: z.optional(ByChance),
  traits: z.optional(ValueTraits),
  sequence: z.optional(z.boolean()),
});
export type Entry = z.infer<typeof Entry>;

const BaselineFile = z.looseObject({ format: count, suites: z.array(z.string()), failures: z.array(Entry) });
export type BaselineFile = z.infer<typeof BaselineFile>;

export function readBaselineFile(path: string): BaselineFile {
  const file = shownPath(path);
  const writeIt = `\`combwalk report --reporter baseline=${file}\``;
  if (!existsSync(path))
    throw new UsageError(`There is no baseline file ${file}.`, `Write it from a run, with ${writeIt}.`);
  const source = readTextFile(path, { maxBytes: MAX_BYTES });
  if (source.text.trim() === '')
    throw new UsageError(`The baseline file ${file} is empty.`, `Write it with ${writeIt}.`);
  const conflict = source.text.search(/^<{7} /m);
  if (conflict >= 0)
    throw source.error(conflict, 'The baseline file has a merge conflict.', 'Keep the failures of both sides.');

  const errors: ParseError[] = [];
  // A comment would be lost when the file is written again.
  const data = parse(source.text, errors, { allowTrailingComma: true, disallowComments: true });
  if (errors.length > 0) {
    const code = printParseErrorCode(errors[0].error);
    const remedy =
      code === 'InvalidCommentToken'
        ? 'Put the comment in a failure\'s "note".'
        : 'Correct it, with text in plain double quotation marks.';
    throw source.error(errors[0].offset, `The baseline file is not JSON here (${code}).`, remedy);
  }
  if (data?.format > BASELINE_FORMAT)
    throw new UsageError(
      `${file} has format ${data.format}, which a later release wrote.`,
      'Install the latest combwalk.',
    );
  const result = z.safeParse(BaselineFile, data);
  if (result.success) return result.data;
  throw new UsageError(
    `${file} is not a baseline file: its ${result.error.issues[0].path.join('.') || 'content'} is missing or of the wrong kind.`,
    `Correct that, or delete the file and write it with ${writeIt}.`,
  );
}

/** An id is text, although someone may have typed `64` for `"64"`. */
export function picksOf({ picks }: Entry): Record<string, string>[] {
  return picks.map((each) => Object.fromEntries(Object.entries(each).map(([name, id]) => [name, String(id)])));
}

export function suitesOfFile({ suites, failures }: BaselineFile): RecordedSuite[] {
  const all = new Map<string, RecordedSuite>();
  for (const name of [...suites, ...failures.map(({ suite }) => suite)]) all.set(name, { name, failures: [] });
  for (const entry of failures) {
    const { suite, key, title, message, note, walks, example, flaky, intermittent, byChance, sequence } = entry;
    const symptoms = entry.symptoms?.map((text) => ({ text }));
    const marks = {
      note: note || undefined,
      isFlaky: flaky,
      isIntermittent: intermittent,
      byChance,
      traits: entry.traits,
      isSequence: sequence,
    };
    all
      .get(suite)
      ?.failures.push({ key, symptoms, title, message, example, count: walks, causes: picksOf(entry), ...marks });
  }
  return [...all.values()];
}
