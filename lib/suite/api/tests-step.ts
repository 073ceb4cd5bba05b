// `.tests` is an action whose options are test files. The worker has another runner run the file that a walk picks.

import type { ActionDefinition, Mistake, Site } from '../../base/definition/definition.js';
import { type Listing, PRESET_NAMES, type TestFiles, type TestsOfStep } from '../../base/definition/test-runner.js';
import { requireDist } from '../../base/dist-file.js';
import { suggest } from '../../base/nearest.js';
import { BOOLEAN, CHECKED_ELSEWHERE, type Rule, type Rules, settingProblems } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import type { Context } from './types.js';

type Variables = Readonly<Record<string, string | number | boolean | undefined>>;

/** The settings of a `.tests` step. */
export interface TestsSettings<InWalk = Context> extends TestFiles {
  /** Variables for the runner's process, beside those of the worker. `undefined` removes one. */
  env?: Variables | ((context: InWalk) => Variables | Promise<Variables>);
}

const STRINGS: Rule = [is.arrayOf(is.string), "an array of strings, such as ['one', 'two']"];
const RULES: Rules<keyof TestsSettings> = {
  with: CHECKED_ELSEWHERE,
  files: STRINGS,
  args: STRINGS,
  areArgsUsual: BOOLEAN,
  env: [
    (value) => is.object(value) || is.callable(value),
    '{ NAME: value }, or a function of the context that returns that',
  ],
};

export function testsStep(
  name: string,
  settings: TestsSettings,
  site: Site,
): { step: ActionDefinition; mistakes: Mistake[] } {
  const { env, ...files } = settings ?? {};
  const tests: TestsOfStep = { ...files, root: process.cwd() };
  const owner = `.tests("${name}")`;
  const mistakes = [
    ...settingProblems(settings ?? {}, RULES, { owner, unknown: (key) => `${owner} has no setting "${key}".` }),
    ...runnerProblems(owner, files),
  ].map((problem) => ({ ...problem, site }));
  const run = async (_: string, context: Context): Promise<unknown> => {
    const given = typeof env === 'function' ? await env(context) : env;
    return Object.fromEntries(Object.entries(given ?? {}).map(([key, value]) => [key, value?.toString()]));
  };
  const options = mistakes.length > 0 ? ['none'] : () => list(tests);
  return { step: { kind: 'action', name, options, id: (file: string) => file, run, tests, site }, mistakes };
}

async function list(tests: TestsOfStep): Promise<string[]> {
  const { listFiles } = requireDist<{ listFiles(files: TestFiles, root: string): Promise<Listing> }>(
    'test-runners.cjs',
  );
  tests.listing = await listFiles(tests, tests.root);
  return tests.listing.files;
}

function runnerProblems(owner: string, { with: runner, files }: Partial<TestFiles>): Mistake[] {
  const refuse = (problem: string, remedy: string): Mistake[] => [{ problem: `${owner} ${problem}`, remedy }];
  if (typeof runner === 'string')
    return PRESET_NAMES.includes(runner) ? [] : refuse(`knows no runner "${runner}".`, suggest(runner, PRESET_NAMES));
  if (typeof runner?.command !== 'function')
    return refuse('has no runner.', `Set \`with\` to one of ${PRESET_NAMES.join(', ')}, or to { command }.`);
  return files?.length ? [] : refuse('has a command, which cannot list its files.', 'Name them in `files`.');
}
