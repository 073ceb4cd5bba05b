#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { EXIT, isCombwalkError } from '../errors.js';
import { VERSION } from '../versions.js';
import { COMMANDS } from './commands.js';

const program = new Command('combwalk')
  .description("Runs every combination of a test's steps, and says which choices cause each failure.")
  .version(VERSION)
  .enablePositionalOptions()
  .exitOverride();
for (const addCommand of COMMANDS) addCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.passed : EXIT.usage;
  } else if (isCombwalkError(error)) {
    console.error(error.message);
    process.exitCode = error.exitCode;
  } else {
    console.error('combwalk met an error that it did not expect. Please report it:\n', error);
    process.exitCode = EXIT.infrastructure;
  }
}
