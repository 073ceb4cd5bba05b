import type { Command } from 'commander';
import { repeated } from './flags.js';

export function withReportFlags(command: Command): Command {
  return command
    .optionsGroup('Reports:')
    .option('--reporter <name>', 'default or json (repeatable)', repeated)
    .optionsGroup('Options:');
}
