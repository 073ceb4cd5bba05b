import type { Command } from 'commander';
import { withExample, withPlaceFlags } from '../shared/flags.js';
import type { TraceFlags } from './tracing.js';

export function addTrace(program: Command): void {
  const command = program
    .command('trace')
    .description('print what a run recorded of one walk, without running it')
    .argument('<walk>', 'its id or number, or a trace file')
    .option('--run <id>', 'the run that has it (default: the newest that does)')
    .option('--attachments <folder>', 'save what it attached')
    .option('--reporter <name>', 'default or json');
  withPlaceFlags(command, 'whose store has the run');
  withExample(command, "trace 'volume[fs=xfs,create=64]'", 'trace 17 --on aws --attachments out').action(
    async (walk: string, flags: TraceFlags) => {
      await (await import('./tracing.js')).showTrace(walk, flags);
    },
  );
}
