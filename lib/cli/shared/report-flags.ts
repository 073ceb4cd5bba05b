import { type Command, Option } from 'commander';
import { repeated, wholeNumber } from './flags.js';

export function withReportFlags(command: Command): Command {
  return command
    .optionsGroup('Reports:')
    .option('--reporter <name[=file]>', 'default, json, jsonl, junit, ctrf, html or github (repeatable)', repeated)
    .option('--case-per-walk', 'in JUnit and CTRF, a case for each walk')
    .option('--durations <n>', 'time every step, and list the n slowest steps and options', wholeNumber(1))
    .addOption(new Option('-q, --quiet', 'no progress, and each failure in brief').conflicts('verbose'))
    .option('--verbose', 'each walk, all that was logged, and whole stacks')
    .optionsGroup('Options:');
}
