import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { escapePath, glob } from 'tinyglobby';
import { distFile } from '../../../base/dist-file.js';
import { type Flag, flagValues, readArguments, spell, without } from '../plug-ins/node/node-arguments.js';
import type { Command, Preset } from '../runner.js';
import type { MergeJob, RunJob } from '../runner-protocol.js';
import { checkVersion } from './find-runner.js';

/** The plug-in's own process does not get these flags. They are meant for the test files, or would make the plug-in a test. */
const NOT_FOR_PLUG_IN = /^--(test(?!-coverage-)|experimental-test-|import$|inspect|.*config-file$|.*loader$)/;
const SHAPES_COVERAGE = /^--(test-coverage-|enable-source-maps$|.*-types$)/;
/** Node runs no files if it believes that it is inside a test file itself. */
const OUTSIDE_TESTS = { NODE_TEST_CONTEXT: undefined };

export const node: Preset = (root, args) => {
  const { flags, patterns } = readArguments(args);
  return {
    warning: checkVersion('Node', process.versions.node, ['20.19', 26]),
    takesAnyFile: true,
    list: () => (process.versions.node.startsWith('20.') ? listByFolders : listByGlobs)(root, flags, patterns),
    command: (job) => (job.task === 'merge' ? mergeCommand(job, flags) : runCommand(job as RunJob, flags)),
  };
};

function runCommand(job: RunJob, flags: Flag[]): Command {
  const measures = job.coverage ?? flagValues(flags, '--experimental-test-coverage').length > 0;
  return {
    argv: [process.execPath, ...spell(without(flags, NOT_FOR_PLUG_IN)), distFile('node-plug-in.mjs'), ...spell(flags)],
    env: { ...OUTSIDE_TESTS, ...(measures && { NODE_V8_COVERAGE: join(job.scratch, 'v8') }) },
  };
}

/** Node runs one empty file, and the reporter adds the stored coverage to what Node has measured. */
function mergeCommand({ root, scratch }: MergeJob, flags: Flag[]): Command {
  const empty = join(scratch, 'empty.cjs');
  // Node leaves a script out of its report if the script's URL is not that of a file.
  writeFileSync(empty, '//# sourceURL=combwalk:empty\n');
  const destinations = flagValues(flags, '--test-reporter-destination');
  const reporters = [[pathToFileURL(distFile('node-merge.mjs')).href, 'stdout']];
  for (const [at, name] of flagValues(flags, '--test-reporter').entries()) {
    if (name !== 'lcov') continue;
    const destination = destinations[at] ?? 'stdout';
    mkdirSync(dirname(resolve(root, destination)), { recursive: true });
    reporters.push([name, destination]);
  }
  return {
    argv: [
      ...[process.execPath, '--test', '--experimental-test-coverage'],
      ...spell(flags.filter(({ name }) => SHAPES_COVERAGE.test(name))),
      ...reporters.flatMap(([name, to]) => [`--test-reporter=${name}`, `--test-reporter-destination=${to}`]),
      empty,
    ],
    env: OUTSIDE_TESTS,
  };
}

// Node cannot list its files without running them, so these two follow the rules in its manual.

const defaultGlobs = (endings: string): string[] =>
  ['*[._-]test', 'test-*', 'test', 'test/**/*'].map((name) => `**/${name}.{${endings}}`);

function listByGlobs(root: string, flags: Flag[], patterns: string[]): Promise<string[]> {
  const last = flags.findLast(({ name }) => /-(strip|transform)-types$/.test(name));
  const stripsTypes = last ? !last.name.startsWith('--no-') : (process.features as { typescript?: unknown }).typescript;
  const globs = patterns.length > 0 ? patterns : defaultGlobs(stripsTypes ? 'js,cjs,mjs,ts,cts,mts' : 'js,cjs,mjs');
  return glob(globs, { cwd: root, ignore: ['**/node_modules/**'], expandDirectories: false });
}

/** Node 20 takes files and folders, and also searches hidden folders. No shell has expanded a glob, so that is done here. */
function listByFolders(root: string, _: Flag[], patterns: string[]): Promise<string[]> {
  const globs = (patterns.length > 0 ? patterns : ['.']).flatMap((pattern) => {
    const stats = statSync(resolve(root, pattern), { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats ? escapePath(pattern) : pattern;
    const inside = /(^|\/)test\/?$/.test(pattern) ? ['**/*.{js,cjs,mjs}'] : defaultGlobs('js,cjs,mjs');
    return inside.map((each) => `${escapePath(pattern)}/${each}`);
  });
  return glob(globs, { cwd: root, ignore: ['**/node_modules/**'], dot: true });
}
