import type { TestCommand, TestFiles } from '../../base/definition/test-runner.js';
import { junitTests } from './junit-report.js';
import { PRESETS } from './presets.js';
import { type Runner, RunnerError } from './runner.js';

const WRITES_SNAPSHOTS = /^(-u|--update|--update-?snapshots?|--test-update-snapshots|--snapshot-update)(=|$)/i;
const NEVER_ENDS = /^--(watch|watch-?all|ui)(=true)?$/i;

export function openRunner({ with: given, args = [] }: TestFiles, root: string): Runner {
  if (typeof given !== 'string') return describedRunner(given, args);
  const refused = args.find((arg) => WRITES_SNAPSHOTS.test(arg) || NEVER_ENDS.test(arg));
  if (refused)
    throw new RunnerError(
      `${refused} cannot be passed to ${given}: under combwalk a runner runs once, and writes no snapshots.`,
      `Run ${given} by itself for that.`,
    );
  return { name: given, ...PRESETS[given](root, args) };
}

function describedRunner(described: TestCommand, args: readonly string[]): Runner {
  return {
    name: 'The command',
    command(paths) {
      // A program would take a name that starts with a dash for a flag.
      const argv = described.command({ ...paths, file: paths.file.replace(/^-/, './-') });
      if (Array.isArray(argv) && argv.length > 0 && argv.every((part) => typeof part === 'string'))
        return { argv: [...argv, ...args] };
      throw new RunnerError(
        '`command` returned no list of strings.',
        "Return the program and its arguments, as in ['./run-one', file, report].",
      );
    },
    read: (xml, file) => junitTests(xml, ({ classname, name }) => (classname === file ? [name] : [classname, name])),
  };
}
