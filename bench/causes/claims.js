// Whether what a run says about causes is true, on generated suites, with default settings and beside release 0.2.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { CLI } from '../runner/bench.js';
import { percent, printTable } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { has, plantedSuite } from './planted-suites.js';

const LEAST_CAP_MS = 2000;

/** A cause is false if its walks fail less than 3 times in 4, or if the walks without one of its picks all fail as often. */
function isFalse({ walks, rateOf }, step, { picks }) {
  const leastRate = (some) =>
    walks.reduce((least, walk) => (has(walk, some) ? Math.min(least, rateOf(walk, step)) : least), 1);
  const without = (name) => Object.fromEntries(Object.entries(picks).filter(([other]) => other !== name));
  return leastRate(picks) < 0.75 || Object.keys(picks).some((name) => leastRate(without(name)) >= leastRate(picks));
}

/** The time from the run's first decision about a round to the turn after its last round. */
function confirmingMsOf(dir, { runId }) {
  const folder = join(dir, '.combwalk/runs', runId, 'turns');
  const turns = readdirSync(folder).map((name) => {
    const bytes = readFileSync(join(folder, name, 'turn.json'));
    return JSON.parse(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes);
  });
  const first = turns.find(({ job }) => job?.kind === 'confirm');
  return first ? turns[turns.findIndex(({ confirming }) => confirming?.end) + 1].at - first.at : 0;
}

async function trial(bench, cli, suite) {
  const dir = bench.project({ 'planted.walk.js': suite.source });
  const summaryOf = async (command) =>
    JSON.parse((await measure([process.execPath, cli, command, '--reporter', 'json'], dir)).stdout);
  const summary = await summaryOf('run');
  const { failures, elapsedMs } = summary;
  const confirmingMs = confirmingMsOf(dir, summary);
  const told = suite.kind === 'spoilt' && failures.length > 0 ? (await summaryOf('explain')).failures[0] : failures[0];
  const spoiler = Object.entries(told?.sharedState?.spoiler?.picks ?? {}).sort();
  return {
    ...{ seed: suite.seed, kind: suite.kind, hasFailed: failures.length > 0, confirmingMs },
    capMs: failures.length > 0 ? Math.max(LEAST_CAP_MS, (elapsedMs - confirmingMs) / 10) : 0,
    isFalse: failures.some(({ step, causes }) => causes.some((cause) => cause.certain && isFalse(suite, step, cause))),
    isCertain: failures.every(({ causes, unexplained }) => unexplained === 0 && causes.every(({ certain }) => certain)),
    namesChance: failures[0]?.chance !== undefined && !failures[0].chance.isUnproven,
    namesSpoiler: String(spoiler) === String(Object.entries(suite.causes[0]).sort()),
  };
}

export async function claims(bench) {
  const suites = Array.from({ length: Number(process.env.SUITES ?? 240) }, (_, at) =>
    plantedSuite(Number(process.env.FIRST_SEED ?? 1) + at),
  );
  const [ours, theirs] = [[], []];
  for (const suite of suites) {
    ours.push(await trial(bench, CLI, suite));
    theirs.push(await trial(bench, bench.inLastRelease({}).cli, suite));
  }
  const failing =
    (...kinds) =>
    ({ kind, hasFailed }) =>
      hasFailed && (kinds.length === 0 || kinds.includes(kind));
  const rows = [
    [
      'Failed runs with a certain cause that is false',
      failing(),
      (each) => each.isFalse,
      'Under 1%',
      (share) => share < 0.01,
    ],
    [
      'Runs whose causes always fail, and are all called certain',
      failing('always'),
      (each) => each.isCertain,
      'All',
      (share) => share === 1,
    ],
    [
      'Spoilt walks for which explain names exactly the picks of the earlier walk',
      failing('spoilt'),
      (each) => each.namesSpoiler,
      '95%',
      (share) => share >= 0.95,
    ],
    [
      'Runs that confirm within the cap, and not at all if they pass',
      () => true,
      (each) => each.confirmingMs <= each.capMs,
      'All',
      (share) => share === 1,
    ],
    ['Failures by chance that are named so', failing('sometimes', 'chance'), (each) => each.namesChance],
  ].map(([work, isAmong, counts, target, isMet]) => {
    const [own, last] = [ours, theirs].map((trials) => [trials.filter(isAmong).filter(counts), trials.filter(isAmong)]);
    const text = ([some, all]) => `${some.length} of ${all.length}`;
    const share = own[0].length / own[1].length;
    if (target) bench.target(work, target, percent(share), isMet(share));
    const odd = share < 0.5 ? own[0] : own[1].filter((each) => !own[0].includes(each));
    return [
      work,
      text(own),
      text(last),
      odd
        .slice(0, 12)
        .map(({ seed }) => seed)
        .join(', '),
    ];
  });
  printTable(`Causes, in ${suites.length} suites`, ['Work', 'This build', '0.2', 'Seeds of the exceptions'], rows);
  const times = ours
    .filter(failing())
    .map(({ confirmingMs }) => confirmingMs)
    .sort((a, b) => a - b);
  console.log(
    `\nConfirming took ${times[times.length >> 1]} ms in the median failed run, and at most ${times.at(-1)} ms.`,
  );
}
