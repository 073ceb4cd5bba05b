// `.tests` is an action whose options are test files, and whose code has another runner run one of them.

import type { ActionDefinition, Mistake, Site } from '../../base/definition/definition.js';
import { PRESET_NAMES, type TestFiles, type TestRunners } from '../../base/definition/test-runner.js';
import { requireDist } from '../../base/dist-file.js';
import { suggest } from '../../base/nearest.js';
import type { Context } from './types.js';

type Variables = Readonly<Record<string, string | number | boolean | undefined>>;

/** The settings of a `.tests` step. */
export interface TestsSettings<InWalk = Context> extends TestFiles {
  /** Variables for the runner's process, beside those of the worker. `undefined` removes one. */
  env?: Variables | ((context: InWalk) => Variables | Promise<Variables>);
}

const KEYS = ['with', 'files', 'args', 'env'];
const testRunners = (): TestRunners => requireDist('test-runners.cjs');

export function testsStep(
  name: string,
  settings: TestsSettings,
  site: Site,
): { step: ActionDefinition; mistakes: Mistake[] } {
  const root = process.cwd();
  const mistakes = problemsOf(settings ?? {}).map(([problem, remedy]) => ({
    problem: `.tests("${name}") ${problem}`,
    remedy,
    site,
  }));
  const run = async (file: string, context: Context): Promise<unknown> => {
    const given = typeof settings.env === 'function' ? await settings.env(context) : settings.env;
    const env = Object.fromEntries(Object.entries(given ?? {}).map(([key, value]) => [key, value?.toString()]));
    return testRunners().runFile(settings, root, { file, env, signal: context.signal, log: context.log });
  };
  const options = mistakes.length > 0 ? ['none'] : () => testRunners().listFiles(settings, root);
  const runner = typeof settings?.with === 'string' ? settings.with : 'command';
  return { step: { kind: 'action', name, options, id: (file: string) => file, run, runner, site }, mistakes };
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
