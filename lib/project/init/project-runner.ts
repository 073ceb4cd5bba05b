// Finds how a project runs its tests, so that the config that `init` writes runs the same ones.

import { basename } from 'node:path';
import { globSync } from 'tinyglobby';
import { type PresetName, RUNNER_PACKAGES } from '../../base/definition/test-runner.js';
import { manifestIn } from '../shipping/installed-packages.js';

export interface ProjectRunner {
  name: PresetName;
  args: string[];
  env: Record<string, string>;
  /** The project's `test` script, if it does more than the other fields say. */
  script?: string;
  /** The project has this runner, but nothing shows that its tests run with it. */
  isGuess?: boolean;
}

/** The files that show that a project has set a runner up. */
const OWN_FILES: Record<string, string[]> = {
  vitest: ['vitest.{config,workspace}.*'],
  jest: ['jest.config.*'],
  mocha: ['.mocharc.*'],
  playwright: ['playwright.config.*'],
  pytest: ['pytest.{ini,toml}', 'conftest.py', 'tests/conftest.py', '.venv/bin/pytest', 'venv/bin/pytest'],
};
/** The `test` script that `npm init` writes. */
const NPM_PLACEHOLDER = 'echo "Error: no test specified" && exit 1';
/** A path with a word such as `test`, as in `a.test.ts`, `__tests__/a.js`, `test_a.py` or `cartSpec.js`. */
const TEST_PATH = /(?<![a-z])(tests?|specs?|e2e)(?![a-z])|(Test|Spec)s?[./]/;
const PACKAGE_MANAGERS = ['npm', 'pnpm', 'yarn', 'bun'];
/** Programs that only start the next word. */
const STARTERS = ['cross-env', 'npx'];
const SUBCOMMANDS: Record<string, string[]> = { vitest: ['run', 'watch'], playwright: ['test'] };
/** combwalk passes `--test` to Node itself, and runs a runner only once. */
const DROPPED = /^--(test|run|watch|watchAll)(=|$)/;
const WORD = /(?:[^\s'"&|;]+|'[^']*'|"[^"]*")+|[&|;]+/g;
const VARIABLE = /^(\w+)=(.*)$/s;
/** Only a shell can say what a word with one of these stands for. */
const NEEDS_A_SHELL = /[$`<>]/;

export function hasDependency(folder: string, name: string): boolean {
  const { dependencies, devDependencies } = manifestIn(folder) ?? {};
  return name in { ...dependencies, ...devDependencies };
}

/**
 * The runner that the project's `test` script starts. In a project with no such script, it is the one that has a config
 * file. Any other runner that the project has is only a guess: it may be there for its `expect`, or be a leftover.
 */
export function runnerOfProject(folder: string): ProjectRunner | undefined {
  const { scripts = {} } = (manifestIn(folder) ?? {}) as { scripts?: Record<string, string> };
  const installed = (Object.keys(RUNNER_PACKAGES) as PresetName[]).filter((name) =>
    hasDependency(folder, RUNNER_PACKAGES[name]),
  );
  const started = runnerOfScript(scripts, installed);
  if (started) return started;
  const configured = [...installed, 'pytest' as const].find(
    (name) => globSync(OWN_FILES[name], { cwd: folder, dot: true, expandDirectories: false }).length > 0,
  );
  const name = configured ?? installed[0];
  const hasScript = Boolean(scripts.test) && scripts.test !== NPM_PLACEHOLDER;
  return name && { name, args: [], env: {}, isGuess: hasScript || !configured };
}

/**
 * Whether the name of some file, or of its folder, suggests a test for this runner. The runner itself would know
 * better, but it may not be installed yet.
 */
export function hasTestFiles(folder: string, name: PresetName): boolean {
  const pattern = name === 'pytest' ? '**/*.py' : '**/*.{js,cjs,mjs,jsx,ts,cts,mts,tsx,coffee}';
  const ignore = ['**/node_modules/**', '**/venv/**', '**/*.walk.*'];
  return globSync(pattern, { cwd: folder, ignore, followSymbolicLinks: false }).some((path) => TEST_PATH.test(path));
}

function runnerOfScript(scripts: Record<string, string>, installed: PresetName[]): ProjectRunner | undefined {
  const commands = commandsOf(scripts, 'test', []);
  for (const words of commands) {
    const names = words.map((word) => basename(word, '.js'));
    const isRunner = (name: string): boolean => name === 'pytest' || installed.includes(name as PresetName);
    // Playwright has other commands too, such as `install`.
    const at = names.findIndex((name, at) => isRunner(name) && (name !== 'playwright' || words[at + 1] === 'test'));
    const start = at < 0 && words.includes('--test') ? names.indexOf('node') : at;
    if (start < 0) continue;
    const name = names[start] as PresetName;
    const [before, after] = [words.slice(0, start), words.slice(start + 1)];
    const isPlain = !words.some((word) => NEEDS_A_SHELL.test(word));
    const args = after.filter(
      (word, position) => !DROPPED.test(word) && !(position === 0 && SUBCOMMANDS[name]?.includes(word)),
    );
    const env = Object.fromEntries(
      before.flatMap((word) => (VARIABLE.test(word) ? [VARIABLE.exec(word)?.slice(1) ?? []] : [])),
    );
    const isAll =
      isPlain && commands.length === 1 && before.every((word) => VARIABLE.test(word) || STARTERS.includes(word));
    return { name, args: isPlain ? args : [], env: isPlain ? env : {}, script: isAll ? undefined : scripts.test };
  }
  return undefined;
}

/** The commands of a script, each as its words. A command that runs another of the scripts stands for that one's commands. */
function commandsOf(scripts: Record<string, string>, name: string, outer: string[]): string[][] {
  const commands: string[][] = [[]];
  for (const [word] of String(scripts[name] ?? '').matchAll(WORD)) {
    if (/^[&|;]/.test(word)) commands.push([]);
    else commands[commands.length - 1].push(word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
  }
  return commands.flatMap((words) => {
    const [inner, ...rest] = words.slice(words[1] === 'run' ? 2 : 1);
    const isScript =
      PACKAGE_MANAGERS.includes(words[0]) && Object.hasOwn(scripts, inner) && ![name, ...outer].includes(inner);
    if (!isScript) return [words];
    const own = commandsOf(scripts, inner, [name, ...outer]);
    own[own.length - 1].push(...rest.filter((word) => word !== '--'));
    return own;
  });
}
