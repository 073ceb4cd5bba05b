import type { Command } from 'commander';
import { repeated } from './flags.js';

export function withReportFlags(command: Command): Command {
  return command
    .optionsGroup('Reports:')
    .option('--reporter <name[=file]>', 'default, json, jsonl, junit, ctrf, html or github (repeatable)', repeated)
    .option('--case-per-walk', 'in JUnit and CTRF, a case for each walk')
    .optionsGroup('Options:');
}
