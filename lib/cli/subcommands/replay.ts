import type { Command } from 'commander';
import { envOption, repeated, wholeNumber, withExample, withPlaceFlags } from '../shared/flags.js';
import type { ReplayFlags } from './replaying.js';

export function addReplay(program: Command): void {
  const command = program
    .command('replay')
    .description("run one walk here, on today's code, with its serial actions and undos")
    .argument('<walk>', 'its id or number, or a trace file')
    .argument('[runner arguments...]', 'for --with, after --')
    .option('--run <id>', 'the run that has it (default: the newest that does)')
    .option('--step', "stop after each step, and show its state beside the run's")
    .option('--repeat <n>', 'run it up to n times, until it does not pass', wholeNumber(1))
    .option('--stored', 'run the code that the run stored')
    .option('--inspect [port]', 'wait for a debugger (default port: 9229)', wholeNumber(0, 65535))
    .option('--file <path>', "the suite's file, if it is not among the usual ones", repeated)
    .option('--with <runner>', 'the walk is one of the test files of this runner')
    .option('--matrix <NAME=a,b>', 'for --with: the variables that the run had (repeatable)', repeated)
    .option('--timeout <ms>', "for each segment; 0 for none (default: the run's)")
    .option('--lock <name>', "the lock to hold if the walk has a serial action (default: the run's)")
    .option('--isolated', 'the replay tests a system of its own, so it does not wait for runs')
    .option('--reporter <name>', 'default or json');
  withPlaceFlags(command.addOption(envOption(command)), 'whose store has the run');
  withExample(command, "replay 'volume[fs=xfs,create=64]' --step", 'replay failure.trace.json').action(
    async (walk: string, runnerArgs: string[], flags: ReplayFlags) => {
      await (await import('./replaying.js')).showReplay(walk, { ...flags, runnerArgs });
    },
  );
}
