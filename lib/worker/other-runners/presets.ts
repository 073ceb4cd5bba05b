// How each known runner lists its files, runs one of them without writing snapshots, and reports.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { escapePath, glob } from 'tinyglobby';
import { asPattern } from '../../base/as-pattern.js';
import { type PresetName, RUNNER_PACKAGES } from '../../base/definition/test-runner.js';
import { distFile } from '../../base/dist-file.js';
import { checkVersion, packageCommand } from './find-runner.js';
import { readJestReport } from './jest-report.js';
import { junitTests } from './junit-report.js';
import type { Runner } from './runner.js';

type Preset = (root: string, args: readonly string[]) => Omit<Runner, 'name'>;

const jsonIn = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

/** A runner refuses a flag that is given twice, so the user's own takes the place of the preset's. */
const unlessGiven = (args: readonly string[], ...flags: string[]): string[] =>
  flags.filter((flag) => !args.some((arg) => arg.split(/[=.]/)[0] === flag.split(/[=.]/)[0]));

const vitest: Preset = (root, args) => {
  const start = packageCommand(RUNNER_PACKAGES.vitest, ['2.1', 4], root);
  // Before 4.1, only `CI` keeps Vitest from writing a snapshot that is missing.
  const env = { CI: 'true', UPDATE_SNAPSHOT: undefined };
  return {
    async list(ask, report) {
      await ask({ argv: [...start, 'list', '--filesOnly', `--json=${report}`, ...args], env });
      return jsonIn(report).map(({ file }: { file: string }) => file);
    },
    command({ file, report }) {
      // Vitest takes a file's name for a part of a path, so the longer paths that contain it are excluded.
      const name = escapePath(file);
      const longer = [`**/?*${name}*`, `*/**/${name}*`, `${name}?*`].map((pattern) => `--exclude=${pattern}`);
      const reporters = ['--reporter=dot', '--reporter=junit', `--outputFile.junit=${report}`];
      const defaults = unlessGiven(args, '--coverage.enabled=false');
      return {
        argv: [...start, 'run', join(root, file), ...longer, ...reporters, '--no-update', ...defaults, ...args],
        env,
      };
    },
    read: (xml) => junitTests(xml, ({ name, classname }) => (name === classname ? [] : name.split(' > '))),
  };
};

const jest: Preset = (root, args) => {
  const start = packageCommand(RUNNER_PACKAGES.jest, ['27', 30], root);
  return {
    async list(ask) {
      const printed = await ask({ argv: [...start, '--listTests', '--json', ...args] });
      // A config may print lines of its own.
      return JSON.parse(printed.split('\n').findLast((line) => line.startsWith('[')) ?? printed);
    },
    command: ({ file, report }) => ({
      argv: [
        ...[...start, '--runTestsByPath', join(root, file), '--ci', '--json', `--outputFile=${report}`],
        ...unlessGiven(args, '--coverage=false', '--maxWorkers=1').filter((flag) => !isSerial(args, flag)),
        ...args,
      ],
    }),
    read: readJestReport,
  };
};

const isSerial = (args: readonly string[], flag: string): boolean =>
  flag.startsWith('--maxWorkers') && args.some((arg) => ['-i', '--runInBand', '-w'].includes(arg));

const node: Preset = (root, args) => {
  const endings = (process.features as { typescript?: unknown }).typescript ? 'js,cjs,mjs,ts,cts,mts' : 'js,cjs,mjs';
  const names = ['*.test', '*-test', '*_test', 'test-*', 'test', 'test/**/*'];
  return {
    // Node has no command that lists its test files, so these are the patterns from its manual.
    list: () =>
      glob(
        names.map((name) => `**/${name}.{${endings}}`),
        { cwd: root, ignore: ['**/node_modules/**'] },
      ),
    takesAnyFile: true,
    command({ file, report }) {
      const reporters = [
        ...['--test-reporter=spec', '--test-reporter-destination=stdout'],
        ...['--test-reporter=junit', `--test-reporter-destination=${report}`],
      ];
      const argv = [
        process.execPath,
        `--require=${distFile('node-preload.cjs')}`,
        ...reporters,
        ...args,
        join(root, file),
      ];
      return { argv, env: { NODE_TEST_CONTEXT: undefined, REPORT_FOR_COMBWALK: report } };
    },
    read: (xml, file) =>
      junitTests(
        // Some versions escape quotes twice.
        xml.replaceAll('&amp;quot;', '&quot;'),
        // `node-preload.ts` reports a file that has no tests as one test.
        ({ suites, classname, name, failure }) =>
          classname !== 'whole file' ? [...suites, name] : failure ? [] : [file],
        // Node wraps what the test threw in an error of its own.
        ({ message, body }) =>
          /^ {2}cause: (\w*Error\b.*)/ms.exec(body)?.[1].replace(/^ {2}/gm, '') ?? `${message}\n${body}`,
      ).map((test) => ({ ...test, failure: test.failure && { text: test.failure.text } })),
  };
};

const playwright: Preset = (root, args) => {
  const start = [...packageCommand(RUNNER_PACKAGES.playwright, ['1.50', 1], root), 'test'];
  return {
    async list(ask, report) {
      const argv = [...start, '--list', '--reporter=json', '--pass-with-no-tests', ...args];
      await ask({ argv, env: { PLAYWRIGHT_JSON_OUTPUT_FILE: report } });
      const { config, suites, errors } = jsonIn(report);
      // One file that cannot be loaded makes Playwright list none.
      if (errors.length > 0) throw new Error(errors.map(({ message }: Error) => message).join('\n'));
      return suites.map(({ file }: { file: string }) => resolve(config.rootDir, file));
    },
    command: ({ file, report }) => ({
      argv: [
        ...[...start, `/^${asPattern(join(root, file))}$/`, '--reporter=line,junit', '--update-snapshots=none'],
        // Playwright empties its output folder as it starts, which would take the files of other walks.
        ...unlessGiven(args, '--workers=1', `--output=${join(dirname(report), 'output')}`),
        ...args,
      ],
      env: { PLAYWRIGHT_JUNIT_OUTPUT_FILE: report, PLAYWRIGHT_JUNIT_INCLUDE_PROJECT_IN_TEST_NAME: '1' },
    }),
    read: (xml) =>
      junitTests(
        xml,
        ({ name }) => name.split(' › '),
        // The body opens with the test's title, and has the source around the line.
        ({ message, body }) => {
          const [, ...lines] = body.trim().split('\n');
          const said = lines.filter((line) => !/^\s*(>? *\d+)? +\|/.test(line)).join('\n');
          const text = said.replace(/^ {4}/gm, '').trim() || message;
          return text.includes("Executable doesn't exist") ? `${NO_BROWSERS}\n${text}` : text;
        },
      ).map((test) => ({ ...test, failure: test.failure && { text: test.failure.text } })),
  };
};

const NO_BROWSERS =
  "Playwright's browsers are not on this machine. They are never shipped: use a host or an image that has them.";

const pytest: Preset = (root, args) => {
  const inEnvironment = ['.venv', 'venv'].flatMap((name) => [`${name}/bin/pytest`, `${name}/Scripts/pytest.exe`]);
  const program = inEnvironment.map((path) => join(root, path)).find(existsSync) ?? 'pytest';
  const start = [program, `--rootdir=${root}`];
  return {
    ifMissing: 'Install pytest. It is never shipped, so a remote run needs a host or an image that has it.',
    async list(ask) {
      const version = /\d+\.\d+\S*/.exec(await ask({ argv: [program, '--version'] }));
      checkVersion('pytest', version?.[0] ?? '6 or older', ['7', 9]);
      const printed = await ask({ argv: [...start, ...args, '--collect-only', '--verbosity=-2', '-rE', '--color=no'] });
      // A file that cannot be imported is listed too, and its walk then fails.
      const files = [...printed.matchAll(/^(?:(.+): \d+|ERROR (.+?)(?: - .*|::.*)?)$/gm)]
        .map(([, collected, broken]) => collected ?? broken)
        .filter((file) => existsSync(join(root, file)));
      if (files.length === 0 && !/^\s*(no tests collected.*|\d+ deselected.*)?\s*$/.test(printed))
        throw new Error('It named no file.');
      return files;
    },
    command: ({ file, report }) => ({ argv: [...start, join(root, file), `--junitxml=${report}`, ...args] }),
    read: (xml, file) =>
      junitTests(
        xml,
        ({ classname, name }) => {
          const module = file.replace(/\.py$/, '').replaceAll('/', '.');
          return classname === '' ? [] : [...classname.replace(module, '').split('.'), name];
        },
        ({ message, body }) => {
          const frames = body.split('\n').filter((line) => /^\S+:\d+: /.test(line));
          const said = message === 'collection failure' ? (body.match(/(?<=^E {3}).*/gm)?.join('\n') ?? body) : message;
          return [said.replace(/^assert /, 'AssertionError: assert '), ...frames.reverse()].join('\n');
        },
      ),
  };
};

export const PRESETS: Record<PresetName, Preset> = { vitest, jest, node, playwright, pytest };
