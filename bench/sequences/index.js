// Looks for real bugs in published packages with `.explore`, beside fast-check. docs/performance.md has the method.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { CLI } from '../runner/bench.js';
import { install } from '../runner/installs.js';
import { percent, printTable, times, whole } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { median, sum } from '../runner/numbers.js';
import { aliasOf, shortestByForce, withFastCheck } from './subjects.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const SETS = {
  bugs: 'Bugs that were known when the search was written',
  'later-bugs': 'Bugs that were chosen afterwards',
};
const SEEDS = Number(process.env.SEEDS ?? 20);
/** The moves that fast-check gets, which is about twice what 1,000 walks take. A miss of either tool counts as this. */
const BUDGET = 150_000;
const FORCED_SEQUENCES = 1_000_000;

const rateOf = ({ moves, startedMs, latestMs }) => (1000 * (moves - (moves % 1000))) / (latestMs - startedMs);

export async function sequences(bench) {
  const bugs = [];
  for (const set of Object.keys(SETS))
    for (const file of readdirSync(join(HERE, set)))
      bugs.push({ ...(await import(`./${set}/${file}`)).default, set, file: `./${set}/${file}` });
  const dir = bench.project({ 'load.js': 'export const load = (name) => import(name);' });
  cpSync(HERE, dir, { recursive: true });
  const versions = new Set(bugs.flatMap((bug) => [bug.package, bug.fixed ?? []].flat()));
  const packages = [...versions].map((version) => `${aliasOf(version)}@npm:${version}`);
  install(dir, packages);
  const { load } = await import(pathToFileURL(join(dir, 'load.js')));

  for (const [set, title] of Object.entries(SETS)) {
    const results = [];
    for (const bug of bugs.filter((each) => each.set === set))
      results.push(await hunt(dir, bug, await load(aliasOf(bug.package))));
    judge(bench, title, results);
  }
  await speed(
    bench,
    dir,
    bugs.filter(({ fixed }) => fixed),
    load,
  );
}

/** Runs copies of a bug's suite in one worker. Each copy has a guide of its own, and other random numbers. */
async function explore(dir, bug, version, copies, settings) {
  const source = `import * as combwalk from 'combwalk';
    import * as lib from '${aliasOf(version)}';
    import bug from '${bug.file}';
    import { suiteOf } from './subjects.js';
    export const all = Array.from({ length: ${copies} }, (_, at) => suiteOf(combwalk, 's' + at, bug, lib, ${JSON.stringify(settings)}));`;
  writeFileSync(join(dir, 'bug.walk.js'), source);
  rmSync(join(dir, 'counts.jsonl'), { force: true });
  // Confirming would run failed sequences again in new workers, whose counters would pass for further trials.
  const flags = ['--workers', '1', '--seed', '1', '--no-confirm', '--reporter', 'json'];
  const run = await measure([process.execPath, CLI, 'run', ...flags], dir);
  if (run.code > 1) throw new Error(`${bug.name} exited with ${run.code}:\n${run.stderr}`);
  const counters = readFileSync(join(dir, 'counts.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  if (counters.length !== copies) throw new Error(`${bug.name} has ${counters.length} counters for ${copies} trials.`);
  return { ...run, counters, failures: JSON.parse(run.stdout).failures };
}

async function hunt(dir, bug, lib) {
  const { counters, failures } = await explore(dir, bug, bug.package, SEEDS);
  const told = counters.flatMap(({ name }) => {
    const own = failures.filter(({ suite }) => suite === name).map(({ sequence }) => sequence);
    return own.toSorted((a, b) => a.moves.length - b.moves.length).slice(0, 1);
  });
  const peer = { defaults: [], larger: [] };
  for (let seed = 1; seed <= SEEDS; seed++) {
    peer.defaults.push(await withFastCheck(fc, bug, lib, { seed, runs: 100 }));
    peer.larger.push(await withFastCheck(fc, bug, lib, { seed, size: '+1', runs: BUDGET, moves: BUDGET }));
  }
  const least = bug.shortestKnownOnly
    ? undefined
    : (bug.minimal?.length ?? shortestByForce(bug, lib, FORCED_SEQUENCES));
  const movesOf = (all) => median(all.map(({ untilFailure = BUDGET }) => untilFailure));
  const fewest = Math.min(least ?? Number.POSITIVE_INFINITY, ...told.map(({ moves }) => moves.length));
  return {
    bug,
    told,
    least,
    fewest,
    ours: movesOf(counters),
    theirs: movesOf(peer.larger),
    foundByDefaults: peer.defaults.filter(({ untilFailure }) => untilFailure).length,
    minimal: told.filter(({ moves }) => moves.length === fewest).length,
    wrong: told.filter(({ moves, shortest }) => shortest && moves.length > fewest).length,
  };
}

function judge(bench, title, results) {
  printTable(
    title,
    [
      'Bug',
      'Package',
      'Found',
      "By fast-check's defaults",
      'Median moves',
      "With fast-check's `+1`",
      'Shortest',
      'Shrunk to it',
      'Proved',
    ],
    results.map(({ bug, told, least, fewest, ours, theirs, foundByDefaults, minimal }) => [
      bug.name,
      bug.package,
      told.length,
      foundByDefaults,
      whole(ours),
      whole(theirs),
      least ?? `${fewest} or fewer`,
      minimal,
      told.filter(({ shortest }) => shortest).length,
    ]),
  );
  const found = sum(results.map(({ told }) => told.length)) / (SEEDS * results.length);
  const fewer = Math.exp(sum(results.map(({ ours, theirs }) => Math.log(theirs / ours))) / results.length);
  const known = results.filter(({ least }) => least !== undefined);
  const minimal = sum(known.map((each) => each.minimal)) / sum(known.map(({ told }) => told.length));
  const wrong = sum(results.map((each) => each.wrong));
  bench.target(`${title}: trials that find the bug`, '90%', percent(found), found >= 0.9);
  bench.target(`${title}: fewer moves than fast-check's \`+1\``, '5×', times(fewer), fewer >= 5);
  bench.target(`${title}: shrunk to the true minimum`, '95%', percent(minimal), minimal >= 0.95);
  bench.target(`${title}: "shortest" said wrongly`, '0', wrong, wrong === 0);
}

async function speed(bench, dir, bugs, load) {
  const rows = [];
  for (const bug of bugs) {
    const ours = rateOf((await explore(dir, bug, bug.fixed, 1)).counters[0]);
    const lib = await load(aliasOf(bug.fixed));
    const theirs = rateOf(await withFastCheck(fc, bug, lib, { seed: 1, size: '+1', runs: BUDGET, moves: BUDGET / 2 }));
    rows.push({ bug, ours, theirs });
  }
  printTable(
    'Moves a second on the fixed versions',
    ['Package', 'combwalk', 'fast-check'],
    rows.map(({ bug, ours, theirs }) => [bug.fixed, whole(ours), whole(theirs)]),
  );
  const ratio = Math.exp(sum(rows.map(({ ours, theirs }) => Math.log(ours / theirs))) / rows.length);
  bench.target("Moves a second, to fast-check's", '0.5×', times(ratio), ratio >= 0.5);

  const bug = bugs.find(({ name }) => name === 'lru-cache-fill');
  const few = await explore(dir, bug, bug.fixed, 1, { walks: 1000 });
  const many = await explore(dir, bug, bug.fixed, 1, { walks: 10_000 });
  const [time, memory] = [many.seconds / few.seconds, many.megabytes / few.megabytes];
  bench.target('Ten times the walks: time', '12×', times(time), time <= 12);
  bench.target('Ten times the walks: memory', '1.5×', times(memory), memory <= 1.5);
}
