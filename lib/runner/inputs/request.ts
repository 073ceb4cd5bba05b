import { isCi } from '../../base/ci.js';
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
  /** Says that each shard has a system of its own. */
  isolated?: boolean;
  /** Takes the walks that did not pass in this run, or with `true` in the newest. */
  lastFailed?: string | boolean;
  /** Accepts `only` marks in CI. */
  allowOnly?: boolean;
}

/** The options of `run`: the config's settings, which walks to run, and where. */
export interface RunOptions extends SelectOptions, FollowOptions {
  /** Keeps each walk's final state, for `walks()`. */
  gatherStates?: boolean;
  /** Times every step. */
  timeSteps?: boolean;
}

/** What a user asked of one run, apart from the config's settings: which walks to take, and what to record of them. */
export interface RunRequest extends Pick<SelectOptions, 'lastFailed' | 'shard'> {
  startedAt: number;
  files: readonly string[];
  selection: Selection & { seed: number };
  otherRunner: WithOptions;
  isSeedGiven: boolean;
  isolated: boolean;
  isTrial?: boolean;
  recording: { gatherStates: boolean; timeSteps: boolean };
}

export function requestOf(options: RunOptions): RunRequest {
  const { files = [], lastFailed, shard, isolated = false, gatherStates = false, timeSteps = false } = options;
  const { grep, grepInvert, marked, strength, repeat, shuffle, seed = Math.floor(Math.random() * 1e9) } = options;
  const picks = options.pick && [...options.pick];
  const forbidOnly = isCi() && !options.allowOnly;
  const selection = { grep, grepInvert, marked, strength, repeat, shuffle, seed, picks, forbidOnly };
  const recording = { gatherStates, timeSteps };
  const isSeedGiven = options.seed !== undefined;
  const otherRunner = { with: options.with, matrix: options.matrix, runnerArgs: options.runnerArgs };
  return { startedAt: Date.now(), files, otherRunner, lastFailed, shard, isolated, selection, isSeedGiven, recording };
}
