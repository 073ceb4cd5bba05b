import { Command } from 'commander';
import { COMMANDS } from '../../lib/cli/command-list.js';

/** A new copy of the command line's definition. */
export function newProgram() {
  const program = new Command('combwalk').enablePositionalOptions().exitOverride();
  program.configureOutput({ writeErr: () => {} });
  for (const addCommand of COMMANDS) addCommand(program);
  return program;
}

/** Every command, those inside others too, with the words that call it and its flags. */
export function commandsOf(parent = newProgram(), before = []) {
  return parent.commands.flatMap((command) => {
    const words = [...before, command.name()];
    return [{ name: words.join(' '), words, command }, ...commandsOf(command, words)];
  });
}
