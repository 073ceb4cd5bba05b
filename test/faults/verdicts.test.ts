// Runs generated suites through the built command, under mixed flags, and holds each result against a plain reference.
// COMBWALK_SCENARIOS sets how many seeds run, and COMBWALK_TESTED_CLI names the cli.js of another build to test.

import { expect, test } from 'vitest';
import { readJunit } from '../lib/report/readers.js';
import { CLI, project, until } from '../support/project.js';
import { has, scenarioOf, sharingScenarioOf, sourceOf, truthOf } from './verdicts/scenario.js';

const SEEDS = Array.from({ length: Number(process.env.COMBWALK_SCENARIOS ?? 18) }, (_, at) => at + 1);
const REPORTS = { json: 'r.json', jsonl: 'r.jsonl', junit: 'r.xml' };
const REPORT_FLAGS = ['default', ...Object.entries(REPORTS).map((entry) => entry.join('='))].flatMap((each) => [
  '--reporter',
  each,
]);
const CODES = { passed: 0, failed: 1, incomplete: 3 };

const idOf = (suite, picks) => `${suite}[${Object.entries(picks).map((pick) => pick.join('='))}]`;

/** Runs a command, and reads its reports. It gives no reports if a signal came first, or there was nothing to run. */
async function command(made, scenario, args, isSignalled = false) {
  for (const file of Object.values(REPORTS)) made.write(file, '');
  const { child, done } = made.start([...args, '--verbose', ...REPORT_FLAGS]);
  if (scenario.closesPipe) child.stdout.destroy();
  if (isSignalled) {
    await until(() => made.notes().length > 0 || child.exitCode !== null);
    child.kill('SIGTERM');
  }
  const { code, stdout, stderr } = await done;
  if (code === 5 || (isSignalled && code === null)) return { code };
  expect(made.read(REPORTS.json), `the JSON report is whole, after exit code ${code}: ${stderr}`).toMatch(/}\n$/);
  const lines = made.read(REPORTS.jsonl).trimEnd().split('\n');
  const walks = lines.slice(0, -1).map((line) => JSON.parse(line));
  return {
    code,
    stdout,
    walks,
    summary: JSON.parse(made.read(REPORTS.json)),
    cases: readJunit(made.read(REPORTS.junit)),
  };
}

/** `wanted` is the id of each walk that the command has to take, once for each repetition, if the reference knows them. */
function check(
  made,
  scenario,
  { code, stdout, summary, walks, cases },
  { wanted, isFixed = false, isSignalled = false },
) {
  if (!summary) return;
  const suiteNamed = (name) => scenario.suites.find((each) => each.name === name);
  const truth = ({ suite, picks }) => truthOf(suiteNamed(suite), picks, isFixed);
  const idsWhere = (test) => walks.filter(test).map(({ id }) => id);
  const ran = new Set(made.notes());

  if (!(isSignalled && code === 130)) expect(code, 'the exit code follows the verdict').toBe(CODES[summary.verdict]);
  const isRed = cases.some(({ status }) => status === 'failure' || status === 'error');
  expect(isRed, 'JUnit agrees with the verdict').toBe(summary.verdict !== 'passed');
  if (summary.verdict === 'failed')
    expect([...summary.failures, ...summary.errors, ...summary.flaky], 'a failed run says what failed').not.toEqual([]);
  if (wanted)
    expect(walks.map(({ suite, picks }) => idOf(suite, picks)).sort(), 'no walk is dropped').toEqual(wanted.toSorted());

  const isFine = (walk) =>
    ['skipped', 'cancelled'].includes(truth(walk)) || (['passes', 'flaky'].includes(truth(walk)) && ran.has(walk.id));
  if (code === 0)
    expect(
      idsWhere((walk) => !isFine(walk)),
      'exit code 0 means that all truly passed',
    ).toEqual([]);
  const isClean = walks.every((walk) => ['passes', 'skipped', 'cancelled'].includes(truth(walk)));
  if (isClean) expect(summary.verdict, 'a clean run does not fail').not.toBe('failed');
  const isBlamed = ({ outcome }) => outcome === 'failed' || outcome === 'flaky';
  expect(
    idsWhere((walk) => isBlamed(walk) && !['fails', 'flaky', 'strays'].includes(truth(walk))),
    'no innocent walk is blamed',
  ).toEqual([]);

  for (const { suite, causes } of summary.failures) {
    for (const cause of causes.filter(({ certain }) => certain)) {
      const having = suiteNamed(suite).walks.filter((picks) => has(picks, cause.picks));
      const refuting = having.filter((picks) => !['fails', 'strays'].includes(truth({ suite, picks })));
      expect(refuting, `no walk refutes the certain cause ${idOf(suite, cause.picks)}`).toEqual([]);
    }
  }
  for (const [, name] of stdout.matchAll(/^(\w): .*; all \d+ valid/gm)) {
    const ended = new Set(
      walks
        .filter(({ outcome, step }) => outcome === 'passed' || step === 'last')
        .map(({ suite, picks }) => idOf(suite, picks)),
    );
    const short = idsWhere(({ suite, picks }) => suite === name && !ended.has(idOf(suite, picks)));
    expect(short, 'full coverage is claimed only if every walk ran to its end').toEqual([]);
  }
}

test.each(SEEDS)('the verdicts of seed %i are true', { timeout: 120_000 }, async (seed) => {
  const scenario = scenarioOf(seed);
  const { suites, shards, repeat, pick, isSignalled } = scenario;
  const files = Object.fromEntries(suites.map((suite) => [suite.file, sourceOf(suite)]));
  const made = project(files, { cli: process.env.COMBWALK_TESTED_CLI ?? CLI });
  const times = (ids) => ids.flatMap((id) => Array(repeat).fill(id));
  const settings = [
    `--workers=${scenario.workers}`,
    `--retry=${scenario.retry}`,
    `--timeout=${suites[0].misbehaviour.timeoutMs ?? 20_000}`,
    scenario.concurrency && `--concurrency=${scenario.concurrency}`,
    scenario.failOnFlaky && '--fail-on-flaky',
    scenario.bail && '--bail=1',
  ].filter(Boolean);
  const selection = [`--repeat=${repeat}`, pick && `--pick=d0=${pick.d0}`, scenario.isCovered && '--strength=2'];
  const run = ['run', ...Object.keys(files), ...settings, ...selection.filter(Boolean)];
  const all = suites.flatMap(({ name, walks }) =>
    walks.filter((each) => has(each, pick ?? {})).map((each) => idOf(name, each)),
  );
  const wanted = scenario.isCovered ? undefined : times(all);

  let last = await command(made, scenario, shards > 1 ? [...run, '--shard=1/2', '--isolated'] : run, isSignalled);
  check(made, scenario, last, { wanted: shards > 1 ? undefined : wanted, isSignalled });
  if (shards > 1) {
    if (scenario.editsBetweenShards)
      made.write(suites[0].file, `${files[suites[0].file]}\nexport const edited = true;`);
    const second = await command(made, scenario, [...run, '--shard=2/2', '--isolated']);
    check(made, scenario, second, {});
    if (!last.summary || !second.summary) return;
    last = await command(made, scenario, ['report', last.summary.runId, second.summary.runId]);
    check(made, scenario, last, { wanted });
    if (scenario.editsBetweenShards) return expect(last.code, 'shards of different code do not pass').not.toBe(0);
  }
  if (isSignalled) {
    last = await command(made, scenario, ['resume', 'latest']);
    check(made, scenario, last, { wanted });
  }
  if (!scenario.runsLastFailed || !last.summary) return;

  const toRepeat = ['failed', 'blocked', 'missing', ...(scenario.failOnFlaky ? ['flaky'] : [])];
  const failed = last.walks
    .filter(({ outcome }) => toRepeat.includes(outcome))
    .map(({ suite, picks }) => idOf(suite, picks));
  made.write('a.fixed', '');
  made.clearNotes();
  const again = await command(made, scenario, ['run', '--last-failed', ...settings]);
  expect(again.code === 5, '--last-failed has nothing to run only if nothing failed').toBe(failed.length === 0);
  check(made, scenario, again, { wanted: times([...new Set(failed)]), isFixed: true });
});

test.each(SEEDS.filter((seed) => seed <= SEEDS.length / 2))(
  'with no settings, sharing hides no fault: seed %i',
  async (seed) => {
    const scenario = sharingScenarioOf(seed);
    const files = Object.fromEntries(scenario.suites.map((suite) => [suite.file, sourceOf(suite)]));
    const made = project({ ...files, ...scenario.files }, { cli: process.env.COMBWALK_TESTED_CLI ?? CLI });
    const result = await command(made, scenario, ['run']);
    check(made, scenario, result, {});
    const [a] = scenario.suites;
    const failing = a.walks.filter((picks) => truthOf(a, picks) === 'fails').map((picks) => idOf('a', picks));
    const failed = result.walks.filter(({ outcome }) => outcome === 'failed').map(({ id }) => id);
    expect(failed.sort(), `every fault shows, although walks could share ${scenario.kind}`).toEqual(failing.sort());
  },
);
