import type { Command } from 'commander';
import { plural } from '../../base/counts.js';
import { UsageError } from '../../base/errors.js';
import type { Flags } from '../../suite/sources/pict/flags.js';
import { withExample } from '../shared/flags.js';

export function addCover(program: Command): void {
  withExample(program.command('cover'), 'cover model.txt', 'cover model.txt --strength 3 --format csv')
    .summary('print a covering array for a PICT model')
    .description("Prints a covering array for a PICT model. PICT's flags, in brackets, may start with / or -.")
    .usage('<model> [options]')
    .argument('[model...]')
    .option('--strength <n|max>', 'how many parameters to combine; 2 by default (/o:N)')
    .option('--effort <level>', 'default, or thorough for fewer rows in more time')
    .option('--format <format>', 'tsv, csv, json or jsonl; tsv by default (/f:json)')
    .option('--include <file>', 'rows that must appear, in the form of the output (/e:file)')
    .option('--seed [n]', 'other rows, the same for each seed; a random seed without n (/r:N, /r)')
    .option('--separator <mark>', 'between values; "," by default (/d:C)')
    .option('--alias-separator <mark>', 'between the names of a value; "|" by default (/a:C)')
    .option('--negative-prefix <mark>', 'before a negative value; "~" by default (/n:C)')
    .option('--case-sensitive', 'tell upper from lower case in names and text (/c)')
    .option('--encoding <label>', 'of the files, unless they are UTF-8 or have a byte order mark')
    .option('--stats', 'print counts in place of the rows (/s)')
    .option('--strict', 'fail on a warning')
    .allowUnknownOption()
    .action(coverCommand);
}

async function coverCommand(words: string[], flags: Flags, command: Command): Promise<void> {
  const [{ readInvocation }, { coverFile }, { WRITERS }, { visible }, { print }] = await Promise.all([
    import('../../suite/sources/pict/flags.js'),
    import('../../suite/sources/pict/cover-file.js'),
    import('../../suite/sources/pict/output.js'),
    import('../../suite/sources/data/file-error.js'),
    import('../../report/output/report-files.js'),
  ]);
  const longNames = command.options.flatMap(({ long }) => long ?? []);
  const invocation = readInvocation(words, flags, longNames);
  const startMs = performance.now();
  const table = coverFile(invocation.path, invocation, (label) => `--encoding ${label}`);
  if (invocation.strict && table.warnings.length > 0) {
    throw new UsageError(
      table.warnings.join('\n'),
      `Settle ${plural(table.warnings.length, 'warning')}, or leave out --strict.`,
    );
  }
  const lines = invocation.stats
    ? [
        `Combinations:   ${table.tuples}`,
        `Generated tests:${table.rows.length}`,
        `Generation time:${new Date(performance.now() - startMs).toISOString().slice(12, 19)}`,
      ]
    : WRITERS[invocation.format](table);
  const shown = process.stdout.isTTY ? lines.map((line) => line.split('\t').map(visible).join('\t')) : lines;

  await print([`${shown.join('\n')}\n`]);
  if (invocation.seed !== undefined) console.error(`Used seed: ${invocation.seed}`);
  // After the rows, so that they do not scroll the warnings away.
  for (const warning of table.warnings) console.error(`WARNING ${warning}`);
}
