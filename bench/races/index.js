// Looks for real races in published packages with `.race`, beside fast-check's scheduler. parts.js says what a spec is.
// `SEEDS` lowers the number of trials, and `BUGS=tarn,pg-pool` takes only the bugs whose names start so.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import fc from 'fast-check';
import { CLI } from '../runner/bench.js';
import { install } from '../runner/installs.js';
import { percent, printTable, whole } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { median, sum } from '../runner/numbers.js';
import { aliasOf, bundleOf } from './subjects.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const SETS = {
  bugs: 'Races that were known when the search was written',
  'later-bugs': 'Races that were chosen afterwards',
};
const SEEDS = Number(process.env.SEEDS ?? 20);
const WANTED = (process.env.BUGS ?? '').split(',');

/** Tells a spec's failures apart, as plain/walk.js does. */
const kindOf = ({ detail: { error } }) => (error.name === 'Error' ? error.message : error.name);

export async function races(bench) {
  const bugs = await chosenBugs();
  const dir = bench.project({});
  await prepare(dir, bugs);

  const results = new Map();
  const left = [...bugs];
  const work = async () => {
    for (let bug = left.shift(); bug; bug = left.shift()) results.set(bug, await hunt(dir, bug));
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  for (const [set, title] of Object.entries(SETS)) {
    const own = bugs.filter((bug) => bug.set === set).map((bug) => results.get(bug));
    if (own.length > 0) judge(bench, title, own);
  }

  const fixed = bugs.filter((bug) => bug.fixed);
  if (fixed.length > 0) await runFixed(bench, dir, fixed);
}

async function chosenBugs() {
  const bugs = [];
  for (const set of Object.keys(SETS))
    for (const entry of readdirSync(join(HERE, set))) {
      const [name, file] = [basename(entry, '.js'), `./${set}/${entry}`];
      if (WANTED.some((start) => name.startsWith(start)))
        bugs.push({ ...(await import(file)).default, name, set, file });
    }
  const unknown = WANTED.find((start) => !bugs.some(({ name }) => name.startsWith(start)));
  if (unknown) throw new Error(`No bug's name starts with "${unknown}". The files in ${HERE} have the names.`);
  if (!Number.isInteger(SEEDS) || SEEDS < 1) throw new Error('SEEDS takes a whole number above 0.');
  return bugs;
}

/** Installs each version, and bundles it with its dependencies, so that a trial can load a copy of all of them. */
async function prepare(dir, bugs) {
  cpSync(HERE, dir, { recursive: true });
  const versions = [...new Set(bugs.flatMap((bug) => [bug.package, bug.fixed, bug.peer].filter(Boolean)))];
  install(dir, [`fast-check@${fc.__version}`, ...versions.map((version) => `${aliasOf(version)}@npm:${version}`)]);
  for (const version of versions) {
    const contents = `export * as lib from '${aliasOf(version)}';`;
    const stdin = { contents, resolveDir: dir, sourcefile: 'entry.mjs' };
    await build({ stdin, bundle: true, platform: 'node', outfile: join(dir, bundleOf(version)), logLevel: 'error' });
  }
}

/** Runs Node in the project, and returns what it prints as JSON. An exit code of 1 only says that walks have failed. */
async function jsonOf(dir, bug, args) {
  const { code, stdout, stderr } = await measure([process.execPath, ...args], dir, { name: bug.name });
  if (code > 1 || !stdout) throw new Error(`${bug.name}: ${args.join(' ')} exited with ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}

/** Runs a bug's trials in one worker, or only the walks with these ids. Each trial is a suite, with other random numbers. */
async function runTrials(dir, bug, version, ids = []) {
  const [walkFile, timeFile] = [`${bug.name}.walk.js`, join(dir, `${bug.name}.times`)];
  const source = `import * as combwalk from 'combwalk';
    import { trialsOf } from './subjects.js';
    export const all = await trialsOf(combwalk, ${JSON.stringify({ file: bug.file, version, trials: SEEDS, timeFile })});`;
  writeFileSync(join(dir, walkFile), source);
  rmSync(timeFile, { force: true });
  const flags = ['--workers', '1', '--seed', '1', '--output-dir', `.runs/${bug.name}`, '--reporter', 'json'];
  const run = await jsonOf(dir, bug, [CLI, 'run', walkFile, ...ids, ...flags]);
  if (run.errors.length > 0) throw new Error(`${bug.name} has errors:\n${JSON.stringify(run.errors, null, 2)}`);
  return { ...run, walkingMs: sum(readFileSync(timeFile, 'utf8').split('\n').map(Number)) };
}

async function hunt(dir, bug) {
  const { failures } = await runTrials(dir, bug, 'package');
  const told = failures.map((failure) => ({ ...failure.schedule, suite: failure.suite, kind: kindOf(failure) }));
  const { fewest, isProved } = await fewestDeviations(dir, bug, told);
  const ids = told.flatMap(({ id }) => id ?? []);
  const again = ids.length > 0 ? (await runTrials(dir, bug, 'package', ids)).failures : [];
  const failsAgain = ({ suite, kind }) => again.some((each) => each.suite === suite && kindOf(each) === kind);
  return {
    bug,
    fewest,
    isProved,
    peer: await jsonOf(dir, bug, ['plain/fast-check.js', bug.file, 'package', SEEDS]),
    found: new Set(told.map(({ suite }) => suite)).size,
    failures: told.length,
    shrunk: told.filter(({ kind, deviations }) => deviations === fewest[kind]).length,
    simplest: told.filter(({ isSimplest }) => isSimplest).length,
    wrong: told.filter(({ kind, deviations, isSimplest }) => isSimplest && deviations > fewest[kind]).length,
    replayed: told.filter(failsAgain).length,
  };
}

/** For each kind of failure, the fewest deviations by brute force, or else the least that any trial has told. */
async function fewestDeviations(dir, bug, told) {
  const claims = {};
  for (const { kind, deviations } of told) claims[kind] = Math.min(deviations, claims[kind] ?? deviations);
  const forced = await jsonOf(dir, bug, ['plain/brute-force.js', bug.file, JSON.stringify(claims)]);
  const unseen = Object.keys(claims).filter((kind) => !(kind in forced.fewest));
  const denied = unseen.find((kind) => claims[kind] <= forced.cleared);
  if (denied)
    throw new Error(`${bug.name}: by brute force, no schedule of ${claims[denied]} deviations fails with "${denied}".`);
  return {
    fewest: Object.fromEntries(Object.keys(claims).map((kind) => [kind, forced.fewest[kind] ?? claims[kind]])),
    isProved: unseen.every((kind) => forced.cleared === claims[kind] - 1),
  };
}

function judge(bench, title, results) {
  printTable(
    `${title}, ${SEEDS} trials of each`,
    [
      'Bug',
      'Package',
      'Found',
      'By fast-check',
      'With its recipes',
      'Failures',
      'Fewest deviations',
      'Shrunk to them',
      'Called simplest',
      'Replays that fail',
    ],
    results.map(({ bug, found, peer, failures, fewest, isProved, shrunk, simplest, replayed }) => [
      `[${bug.name}](${bug.source})`,
      bug.package,
      found,
      peer.basic,
      peer.recipes,
      failures,
      `${Object.values(fewest).join(', ')}${isProved ? '' : ' (least of the trials, not by brute force)'}`,
      shrunk,
      simplest,
      replayed,
    ]),
  );
  const total = (name) => sum(results.map((each) => each[name]));
  const trials = SEEDS * results.length;
  const [basic, recipes] = ['basic', 'recipes'].map((way) =>
    percent(sum(results.map(({ peer }) => peer[way])) / trials),
  );
  const [found, failures] = [total('found') / trials, total('failures')];
  const shrunk = total('shrunk') / failures;
  const beside = `${percent(found)} (fast-check: ${basic}, and ${recipes} with its recipes)`;
  const replays = `${total('replayed')} of ${failures}`;
  bench.target(`${title}: trials that find the bug`, '95%', beside, found >= 0.95);
  bench.target(`${title}: shrunk to the fewest deviations`, '90%', percent(shrunk), shrunk >= 0.9);
  bench.target(`${title}: "simplest" said wrongly`, '0', total('wrong'), total('wrong') === 0);
  bench.target(`${title}: replays that fail again`, 'All', replays, total('replayed') === failures);
}

/** These runs are timed, so they take turns. */
async function runFixed(bench, dir, bugs) {
  const rows = [];
  for (const bug of bugs) {
    const { counts, walkingMs } = await runTrials(dir, bug, 'fixed');
    const { planned, passed } = counts;
    rows.push({ bug, planned, failed: planned - passed, rate: (1000 * planned) / walkingMs });
  }
  printTable(
    'Races on the fixed versions, in one worker',
    ['Bug', 'Package', 'Schedules', 'Not passed', 'Schedules a second'],
    rows.map(({ bug, planned, failed, rate }) => [bug.name, bug.fixed, whole(planned), failed, whole(rate)]),
  );
  const failed = sum(rows.map((each) => each.failed));
  const rate = median(rows.map((each) => each.rate));
  bench.target('Races: failures on the fixed versions', '0', failed, failed === 0);
  bench.target('Races: schedules a second in one worker, median', '2,000', whole(rate), rate >= 2000);
}
