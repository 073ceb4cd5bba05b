import { isCi } from '../../base/ci.js';
import { UsageError } from '../../base/errors.js';
import { checkSettings, oneOf } from '../../base/settings.js';
import { arrayOf, filledString, string } from '../../base/value-tests.js';
import type { Selection } from '../../plan/select/selection.js';
import type { Shard } from '../../plan/select/shards.js';
import type { WithOptions } from '../../project/with-suite.js';
import type { FollowOptions } from './listener.js';
import type { PlaceOptions } from './place.js';

/** Which walks to take. */
export interface SelectOptions extends PlaceOptions, WithOptions {
  /** Files, `file:line`, folders, globs, parts of paths, or walk ids. By default, every suite file. */
  files?: readonly string[];
  /** Patterns for walk ids. */
  grep?: string;
  grepInvert?: string;
  /** A pattern for the names of existing tests, in their runner's syntax. For other suites it is the same as `grep`. */
  testName?: string;
  /** An expression over tags, such as `slow and not cloud`. */
  marked?: string;
  /** Each as `step=option`. */
  pick?: readonly string[];
  /** Covers every suite at this strength. */
  strength?: number;
  repeat?: number;
  shuffle?: boolean;
  seed?: number;
  shard?: Shard;
  /** Says that this run or shard tests a system of its own, so it does not wait for other runs' locks on suites. */
  isolated?: boolean;
  /** Takes the walks that did not pass in this run, or with `true` in the newest. */
  lastFailed?: string | boolean;
  /** Accepts `only` marks in CI. */
  allowOnly?: boolean;
}

/** Which failures count as known, and whether those fail the command. */
export interface BaselineOptions {
  /** A file that ends in `.json`; `latest` or a run's id; or else a branch, for its latest finished run. */
  baseline?: string;
  /** With `new`, the summary gets a `gate`, whose verdict leaves known failures out. */
  failOn?: 'any' | 'new';
}

export const NO_BASELINE = [
  '--fail-on new needs a baseline.',
  'Add --baseline, with a branch, a run or a .json file.',
] as const;

const BASELINE_RULES = {
  '--baseline': [filledString, 'a branch, a run or a .json file'],
  '--fail-on': oneOf(['any', 'new']),
} as const;

export function baselineOptionsOf({ baseline, failOn }: BaselineOptions): BaselineOptions {
  checkSettings({ '--baseline': baseline, '--fail-on': failOn }, BASELINE_RULES, {
    owner: 'the run',
    invalid: (key, value) => `${key} is ${JSON.stringify(value)}.`,
  });
  return { baseline, failOn };
}

/** The options of `run`: the config's settings, which walks to run, and where. */
export interface RunOptions extends SelectOptions, FollowOptions, BaselineOptions {
  /** Keeps each walk's final state, for `walks()`. */
  gatherStates?: boolean;
  /** Times every step. */
  timeSteps?: boolean;
}

/** What a user asked of one run, apart from the config's settings: which walks to take, and what to record of them. */
export interface RunRequest extends Pick<SelectOptions, 'lastFailed' | 'shard'>, BaselineOptions {
  startedAt: number;
  files: readonly string[];
  selection: Selection & { seed: number };
  otherRunner: WithOptions;
  isSeedGiven: boolean;
  isolated: boolean;
  /** Hosts were given for this run, and no place. The config's hosts, in contrast, only serve a run that is on ssh. */
  expectsSsh?: boolean;
  isDoctorRun?: boolean;
  recording: { gatherStates: boolean; timeSteps: boolean };
}

const defaultSeed = (): number => Number(process.env.COMBWALK_DEFAULT_SEED) || Math.floor(Math.random() * 1e9);

const LIST_RULES = {
  files: [arrayOf(string), "a list such as ['volume.walk.ts']"],
  pick: [arrayOf(string), "a list such as ['size=1024']"],
} as const;

export function requestOf(options: RunOptions): RunRequest {
  checkSettings({ files: options.files, pick: options.pick }, LIST_RULES, { owner: 'the options' });
  const { files = [], lastFailed, shard, isolated = false, gatherStates = false, timeSteps = false } = options;
  const { grep, grepInvert, testName, marked, strength, repeat, shuffle, seed = defaultSeed() } = options;
  const picks = options.pick && [...options.pick];
  const forbidOnly = isCi() && !options.allowOnly;
  const selection = { grep, grepInvert, testName, marked, strength, repeat, shuffle, seed, picks, forbidOnly };
  const recording = { gatherStates, timeSteps };
  const isSeedGiven = options.seed !== undefined;
  const otherRunner = { with: options.with, matrix: options.matrix, runnerArgs: options.runnerArgs };
  const { baseline, failOn } = baselineOptionsOf(options);
  if (failOn === 'new' && baseline === undefined) throw new UsageError(...NO_BASELINE);
  return {
    startedAt: Date.now(),
    files,
    otherRunner,
    lastFailed,
    shard,
    isolated,
    expectsSsh: options.hosts !== undefined && options.on === undefined,
    selection,
    isSeedGiven,
    recording,
    baseline,
    failOn,
  };
}
