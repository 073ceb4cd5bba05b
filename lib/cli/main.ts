import { existsSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { asPasted, printedCommands } from '../base/command.js';
import { EXIT, isCombwalkError, NothingToRunError, UsageError } from '../base/errors.js';
import { nearest, suggest } from '../base/nearest.js';
import { VERSION } from '../base/versions.js';
import { printable } from '../report/text.js';
import { COMMANDS } from './command-list.js';
import { commandStartOf } from './shared/command-start.js';
import { withExample } from './shared/flags.js';

printedCommands.start = commandStartOf(process.env, process.argv[1] ?? '', process.cwd());

const program = new Command('combwalk')
  .description("Runs every combination of a test's steps, and says which choices cause each failure.")
  .version(VERSION)
  .enablePositionalOptions()
  .exitOverride();
withExample(program, 'init', 'run volume.walk.ts', 'help replay');

// A closed pipe, as after `| head`, is no error. The run goes on to its end.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

/** `run` is the default command, so a mistyped command would be taken for a part of a file's path. */
function asMistypedCommand(error: unknown): unknown {
  const [word = ''] = process.argv.slice(2);
  const names = program.commands.map((command) => command.name());
  const isLost =
    error instanceof CommanderError
      ? error.code === 'commander.unknownOption' && !existsSync(word)
      : error instanceof NothingToRunError && error.problem.includes(`"${word}"`);
  return isLost && !word.startsWith('-') && !names.includes(word) && nearest(word, names)
    ? new UsageError(`There is no command or suite file "${word}".`, suggest(word, names))
    : error;
}

function reportError(thrown: unknown): void {
  const error = asMistypedCommand(thrown);
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.passed : EXIT.usage;
  } else if (isCombwalkError(error)) {
    console.error(printable(asPasted(error.message)));
    process.exitCode = error.exitCode;
  } else {
    console.error('combwalk met an error that it did not expect. Please report it:\n', error);
    process.exitCode = EXIT.infrastructure;
  }
}

/** Keeps a failing exit code, even if a timer that the config or a reporter has left behind calls `process.exit(0)`. */
function keepExitCode(): void {
  const code = process.exitCode;
  if (!code) return;
  process.on('exit', () => {
    process.exitCode = code;
  });
}

export async function main(): Promise<void> {
  for (const addCommand of COMMANDS) addCommand(program);
  await program.parseAsync().catch(reportError);
  keepExitCode();
}
