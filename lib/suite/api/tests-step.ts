// `.tests` is an action whose options are test files. The worker has another runner run the file that a walk picks.

import type { ActionDefinition, Mistake, Site } from '../../base/definition/definition.js';
import { type Listing, PRESET_NAMES, type TestFiles, type TestsOfStep } from '../../base/definition/test-runner.js';
import { requireDist } from '../../base/dist-file.js';
import { suggest } from '../../base/nearest.js';
import type { Context } from './types.js';

type Variables = Readonly<Record<string, string | number | boolean | undefined>>;

/** The settings of a `.tests` step. */
export interface TestsSettings<InWalk = Context> extends TestFiles {
  /** Variables for the runner's process, beside those of the worker. `undefined` removes one. */
  env?: Variables | ((context: InWalk) => Variables | Promise<Variables>);
}

const KEYS = ['with', 'files', 'args', 'areArgsUsual', 'env'];

export function testsStep(
  name: string,
  settings: TestsSettings,
  site: Site,
): { step: ActionDefinition; mistakes: Mistake[] } {
  const { env, ...files } = settings ?? {};
  const tests: TestsOfStep = { ...files, root: process.cwd() };
  const mistakes = problemsOf(settings ?? {}).map(([problem, remedy]) => ({
    problem: `.tests("${name}") ${problem}`,
    remedy,
    site,
  }));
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

function problemsOf(settings: Partial<TestsSettings>): [problem: string, remedy: string][] {
  const { with: runner, files, env } = settings;
  const problems: [string, string][] = Object.keys(settings)
    .filter((key) => !KEYS.includes(key))
    .map((key) => [`has no setting "${key}".`, suggest(key, KEYS)]);
  if (typeof runner === 'string') {
    if (!PRESET_NAMES.includes(runner)) problems.push([`knows no runner "${runner}".`, suggest(runner, PRESET_NAMES)]);
  } else if (typeof runner?.command !== 'function')
    problems.push(['has no runner.', `Set \`with\` to one of ${PRESET_NAMES.join(', ')}, or to { command }.`]);
  else if (!files?.length) problems.push(['has a command, which cannot list its files.', 'Name them in `files`.']);
  for (const key of ['files', 'args'] as const) {
    const list: unknown = settings[key] ?? [];
    if (!Array.isArray(list) || list.some((item) => typeof item !== 'string'))
      problems.push([`has \`${key}\` that is no array of strings.`, "Write it as ['one', 'two']."]);
  }
  if (env !== undefined && typeof env !== 'function' && (typeof env !== 'object' || Array.isArray(env)))
    problems.push([
      'has an `env` that is no object.',
      'Pass { NAME: value }, or a function of the context that returns it.',
    ]);
  return problems;
}
