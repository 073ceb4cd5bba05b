// Generates small projects, runs each under its own runner and under combwalk, and compares the results.

import fc from 'fast-check';
import { expect } from 'vitest';

/** COMBWALK_PROJECTS=50 compares that many projects for each runner. */
const PROJECTS = Number(process.env.COMBWALK_PROJECTS) || 2;
export const SEEDS = Array.from({ length: PROJECTS }, (_, at) => at + 1);

/** What a test can do without failing its file. `flaky` passes on the runner's own retry. */
const HARMLESS = ['pass', 'skip', 'todo', 'xfail', 'flaky'];
const TEST_FAULTS = ['fail', 'beforeEach throws', 'afterEach throws', 'xfail passes', 'stray rejection'];
const FILE_FAULTS = ['beforeAll throws', 'afterAll throws', 'load throws', 'exits'];
/** Names that a shell, a glob or a pattern would misread, and names that are parts of each other. */
const NAMES = ['a', 'aa', 'deep/a', 'A b', '[id]/c', '(x)+', '$y', 'é'];

/**
 * A project as `{ files: [{ name, fault, tests: [{ name, groups, does }] }], awkward }`. In turn, a project has every kind of
 * fault, none, or exactly one. Only the last two can show that the exit status is right.
 */
export function projectOf(seed: number, { lacks = [], awkward = [] }) {
  const own = (kinds) => kinds.filter((kind) => !lacks.includes(kind));
  const test = fc.record({
    does: fc.constantFrom(...own(HARMLESS)),
    groups: fc.subarray(['outer', 'inner "one"']),
  });
  const faults = own([...TEST_FAULTS, ...FILE_FAULTS]);
  const [{ names, tests, order, settings }] = fc.sample(
    fc.record({
      names: fc.shuffledSubarray(NAMES, { minLength: NAMES.length }),
      tests: fc.array(fc.array(test, { minLength: 1, maxLength: 4 }), { minLength: 8, maxLength: 8 }),
      order: fc.shuffledSubarray(faults, { minLength: faults.length }),
      settings: fc.subarray(awkward),
    }),
    { seed, numRuns: 1, unbiased: true },
  );
  const planted = [order.slice(0, 1), order, []][seed % 3];
  const count = Math.max(3, planted.filter((fault) => FILE_FAULTS.includes(fault)).length + 2);
  const files = names.slice(0, count).map((name, at) => ({ name, fault: undefined, tests: tests[at] }));
  for (const [at, fault] of planted.filter((each) => FILE_FAULTS.includes(each)).entries()) files[at + 2].fault = fault;
  for (const [at, does] of planted.filter((each) => TEST_FAULTS.includes(each)).entries())
    files[at % 2].tests.push({ does, groups: [`group ${at}`] });
  for (const file of files) file.tests = file.tests.map((each, at) => ({ ...each, name: `test ${at}` }));
  return { files, awkward: seed === 1 ? awkward : settings };
}

/**
 * Compares one project. `dialect` has:
 * - `runner`, `lacks` (what the runner has no word for) and `awkward` (the names of settings that could get in the way);
 * - `make(project)`, which writes the project and returns it, and `pathOf(file)`;
 * - `runAlone(made)`, which resolves to `{ code, tests: [{ file, name, status }] }` from one of the runner's own reports.
 *
 * The runner alone gets neither the files that exit nor `bail`, since those are meant to differ.
 */
export async function compare(dialect, seed: number) {
  const project = projectOf(seed, dialect);
  const exiting = project.files.filter(({ fault }) => fault === 'exits').map((file) => dialect.pathOf(file));
  const alone = await dialect.runAlone(
    dialect.make({
      files: project.files.filter(({ fault }) => fault !== 'exits'),
      awkward: project.awkward.filter((setting) => setting !== 'bail'),
    }),
  );
  const made = dialect.make(project);
  const summary = await made.summary('run', '--with', dialect.runner, '--no-confirm', '--reporter', 'ctrf=ctrf.json');
  const tests = JSON.parse(made.read('ctrf.json')).results.tests.flatMap(({ name, filePath: file, rawStatus }) => {
    const [, test] = /^\w+\[file=.*?\] › (.*)$/.exec(name) ?? [];
    return test === undefined || test === file ? [] : { file, name: test, status: rawStatus };
  });
  const linesOf = (all) =>
    all.flatMap(({ file, name, status }) => (exiting.includes(file) ? [] : `${file}: ${name}: ${status}`)).sort();

  expect(linesOf(tests)).toEqual(linesOf(alone.tests));
  expect(summary.counts).toMatchObject({ planned: project.files.length, missing: 0, blocked: 0 });
  const failedFiles = summary.failures.map(({ testFile }) => testFile.path);
  expect(failedFiles).toEqual(expect.arrayContaining(exiting));
  const hasRun = alone.tests.some(({ status }) => status !== 'skipped');
  expect(summary.code).toBe(alone.code !== 0 || exiting.length > 0 ? 1 : hasRun ? 0 : 3);

  // No file is blamed for another's fault.
  const isFaulty = ({ fault, tests }) => fault || tests.some(({ does }) => TEST_FAULTS.includes(does));
  const sound = project.files.filter((file) => !isFaulty(file)).map((file) => dialect.pathOf(file));
  expect(failedFiles.filter((file) => sound.includes(file))).toEqual([]);
}

/** Nests a test's code in its groups, as most runners of JavaScript write that. */
export function inGroups(groups: string[], code: string, describe = 'describe') {
  return groups.reduceRight((inner, name) => `${describe}(${JSON.stringify(name)}, () => { ${inner} });`, code);
}
