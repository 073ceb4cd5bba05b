import { type Command, Option } from 'commander';
import { repeated, wholeNumber } from './flags.js';

export function withBaselineFlags(command: Command): Command {
  return command
    .option(
      '--baseline <run|branch|file>',
      'sort failures into new, known and fixed, by a run, a branch or a .json file',
    )
    .option('--fail-on <which>', 'any (the default), or new: exit with 0 if only known failures are left');
}

export function withReportFlags(command: Command): Command {
  return command
    .optionsGroup('Reports:')
    .option(
      '--reporter <name[=file]>',
      'default, json, jsonl, junit, ctrf, html, github or baseline (repeatable)',
      repeated,
    )
    .option('--case-per-walk', 'in JUnit and CTRF, a case for each walk')
    .option('--durations <n>', 'time every step, and list the n slowest steps and options', wholeNumber(1))
    .addOption(new Option('-q, --quiet', 'no progress, and each failure in brief').conflicts('verbose'))
    .option('--verbose', 'each walk, all that was logged, and whole stacks')
    .optionsGroup('Options:');
}
