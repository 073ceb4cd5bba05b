// What the runners of a plan's `.tests` steps need.

import { basename } from 'node:path';
import { decode } from '../../base/values/codec.js';
import type { Plan } from '../../plan/plan.js';

/** The settings of the runners, and of the compilers that they use, where those are not written as code. */
const SETTINGS =
  /^((jest|babel)\.config\.json|vitest\.(workspace|projects)\.json|\.(babelrc|swcrc|mocharc)(\.(jsonc?|ya?ml))?|\.?pytest\.(ini|toml)|tox\.ini|setup\.cfg)$/;
const SNAPSHOT = /\.(snap|snapshot)$|(^|\/)(__(image_)?snapshots__|__screenshots__|[^/]+\.[cm]?[jt]sx?-snapshots)\//;
const CONFIG_AS_CODE = /^((vite|vitest|jest|playwright)\.(config|workspace|setup)|\.mocharc)\.[cm]?[jt]s$/;

export interface RunnerUse {
  runners: string[];
  /** From the project's root. */
  testKeys: string[];
}

export function runnerUseOf({ suites }: Pick<Plan, 'suites'>): RunnerUse {
  const steps = suites.flatMap(({ testSteps = [], dimensions }) =>
    testSteps.map(({ name, runner }) => ({ runner, options: dimensions.find((each) => each.name === name)?.options })),
  );
  const values = steps.flatMap(({ options = [] }) => options.flatMap(({ value }) => value ?? []));
  return {
    runners: [...new Set(steps.map(({ runner }) => runner))],
    testKeys: [...new Set(values)].map((value) => decode(value) as string),
  };
}

/** Whether a file is a runner's settings or a snapshot of its tests. `key` starts from the project's root. */
export const isRunnerData = (key: string): boolean => SETTINGS.test(basename(key)) || SNAPSHOT.test(key);

/** Whether a file is a runner's config or setup file, whose imports can be followed. */
export const isRunnerCode = (key: string): boolean => CONFIG_AS_CODE.test(key);
