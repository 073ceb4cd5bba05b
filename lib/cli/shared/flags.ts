// The flags that several commands share.

import { type Command, InvalidArgumentError, Option } from 'commander';
import type { PlaceFlags } from '../../base/command.js';
import { FROM_ENVIRONMENT } from '../../base/run-variables.js';
import { wholeNumber as wholeNumberRule } from '../../base/settings.js';
import type { Place, PlaceOptions } from '../../commands/inputs/place.js';
import type { SelectOptions } from '../../commands/inputs/request.js';
import type { Shard } from '../../plan/select/shards.js';
import { DEFAULTS } from '../../project/defaults.js';

/** Reads a flag's text as a whole number within these limits. */
export function wholeNumber(least: number, most?: number): (text: string) => number {
  const [isValid, expected] = wholeNumberRule(least, most);
  return (text) => {
    if (/^\d+$/.test(text) && isValid(Number(text))) return Number(text);
    throw new InvalidArgumentError(`Give ${expected}.`);
  };
}

export function repeated(text: string, before: string[] = []): string[] {
  return [...before, text];
}

function shard(text: string): Shard {
  const [index, total] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (index >= 1 && index <= total) return { index, total };
  throw new InvalidArgumentError('Write it as 2/5, for the second shard of five.');
}

/** Adds the flags that say where a project and its runs are. */
export function withPlaceFlags(command: Command, onMeans: string): Command {
  return command
    .optionsGroup('Where:')
    .option('--on <where>', `${onMeans}: local (the default), ssh, localstack or aws`)
    .option('--hosts <list>', 'for ssh: hosts and their workers, as in lab1,ci@lab2:2222=8')
    .option('-c, --config <file>', 'the config file')
    .option('--output-dir <folder>', `where local runs are kept (default: ${DEFAULTS.outputDir})`)
    .option('--stack <name>', 'the stack on AWS or LocalStack (default: combwalk)')
    .option('--profile <name>', 'the AWS profile')
    .option('--region <name>', 'the AWS region')
    .optionsGroup('Options:');
}

/** Opens the project and the place that the flags name. Their code is loaded only now, so that `--help` stays quick. */
export async function openPlace(flags: PlaceOptions): Promise<Place> {
  return (await import('../../commands/inputs/place.js')).openPlace(flags);
}

/** `--env NAME=value` adds to the option `env` of `command`, and `--env NAME` to its option `secrets`. */
export function envOption(command: Command): Option {
  return new Option(
    '--env <NAME=value>',
    'a variable, stored with the run; NAME alone passes its value here as a secret (repeatable)',
  ).argParser((text: string, env: Record<string, string> = {}) => {
    const [, name, value] = /^([^=]+)(?:=(.*))?$/s.exec(text) ?? [];
    if (name === undefined || (value ?? process.env[name]) === undefined)
      throw new InvalidArgumentError('Write NAME=value, or the NAME of a variable that is set here.');
    // If a name is given twice, the later flag holds.
    const { [name]: _, ...others } = command.getOptionValue('secrets') ?? {};
    command.setOptionValue('secrets', value === undefined ? { ...others, [name]: FROM_ENVIRONMENT } : others);
    return value === undefined ? env : { ...env, [name]: value };
  });
}

export function withSelectionFlags(command: Command): Command {
  return command
    .argument('[files...]', "files, file:line, folders, parts of paths, or walks' ids")
    .optionsGroup('Which walks:')
    .option('-g, --grep <pattern>', 'those whose id matches')
    .option('-t, --test-name <pattern>', 'the existing tests whose names match; for other suites, the same as --grep')
    .option('--grep-invert <pattern>', 'those whose id does not match')
    .option('-m, --marked <expression>', "those with these tags, as in 'slow and not cloud'")
    .option(
      '--with <runner>',
      'the test files of vitest, jest, mocha, node, playwright or pytest; what follows -- goes to it',
    )
    .option('--matrix <NAME=a,b>', 'for --with: each file under each value of this variable (repeatable)', repeated)
    .option('--pick <step=option>', 'those with this pick (repeatable)', repeated)
    .option('--last-failed [run]', 'those that did not pass in that run, or in the newest')
    .option('--strength <n>', 'a covering array of every suite: 2 for all pairs', wholeNumber(1, 6))
    .option('--shard <i/n>', 'one part of n, counted from 1', shard)
    .option('--isolated', 'this run or shard tests a system of its own, so it does not wait for other runs')
    .option('--repeat <n>', 'each walk n times', wholeNumber(1, 1_000_000_000))
    .option('--shuffle', 'in a random order')
    .option('--seed <n>', 'for shuffling, samples, sequences, values and a time budget', wholeNumber(0, 2 ** 32 - 1))
    .option('--allow-only', 'accept `only` marks in CI')
    .addOption(envOption(command))
    .optionsGroup('Options:');
}

/** The options that the arguments and flags of `withSelectionFlags` stand for. */
export function selectOptionsOf(files: string[], flags: SelectOptions): SelectOptions {
  // Commander puts what follows `--` among the arguments.
  const dashes = process.argv.indexOf('--');
  const runnerArgs = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  return { ...flags, files: files.slice(0, files.length - runnerArgs.length), runnerArgs };
}

/** The flags with which a later command finds the same run. */
export function placeFlagsOf(flags: PlaceOptions, on: string | undefined = flags.on): PlaceFlags {
  const named = {
    on: on === 'aws' || on === 'localstack' || on === 'ssh' || flags.on ? on : undefined,
    // A flag's value is still the text that was typed.
    hosts: flags.hosts && String(flags.hosts),
    config: flags.config,
    // A variable may have been set for this one command.
    'output-dir': flags.outputDir ?? (process.env.COMBWALK_OUTPUT_DIR || undefined),
    stack: flags.stack,
    profile: flags.profile,
    region: flags.region,
  };
  return Object.entries(named).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}`, value]));
}

export function withExample(command: Command, ...examples: string[]): Command {
  return command.addHelpText(
    'after',
    `\nExample${examples.length > 1 ? 's' : ''}:\n${examples.map((example) => `  combwalk ${example}`).join('\n')}`,
  );
}
