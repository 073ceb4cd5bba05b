import type { PresetName, TestFiles } from '../../base/definition/test-runner.js';
import { jest } from './presets/jest.js';
import { mocha } from './presets/mocha.js';
import { node } from './presets/node.js';
import { playwright } from './presets/playwright.js';
import { pytest } from './presets/pytest.js';
import { userCommand } from './presets/user-command.js';
import { vitest } from './presets/vitest.js';
import { type Preset, type Runner, RunnerError } from './runner.js';

const PRESETS: Record<PresetName, Preset> = { vitest, jest, mocha, node, playwright, pytest };

const WRITES_SNAPSHOTS = /^(-u|--update|--update-?snapshots?|--test-update-snapshots|--snapshot-update)(=|$)/i;
const NEVER_ENDS = /^--(watch|watch-?all|ui)(=true)?$/i;
const TAKES_A_SHARD = /^--(test-)?shard(=|$)/;

export function openRunner({ with: given, args = [] }: TestFiles, root: string): Runner {
  if (typeof given !== 'string') return userCommand(given, args);
  const refused = args.find((arg) => WRITES_SNAPSHOTS.test(arg) || NEVER_ENDS.test(arg));
  if (refused)
    throw new RunnerError(
      `${refused} cannot be passed to ${given}: under combwalk a runner runs once, and writes no snapshots.`,
      `Run ${given} by itself for that.`,
    );
  if (args.some((arg) => TAKES_A_SHARD.test(arg)))
    throw new RunnerError(
      `${given} cannot be told to run a shard, since combwalk decides which files it runs.`,
      'Give --shard to combwalk, before the --.',
    );
  return { name: given, ...PRESETS[given](root, args) };
}
