import { VirtualClock } from '../../../harness/virtual-clock.js';
import { FORMAT } from '../../../lib/base/versions.js';
import { nextLeg } from '../../../lib/engine/decide/next-leg.js';
import { firstTurn } from '../../../lib/engine/decide/turns.js';
import { forEachPacked } from '../../../lib/results/outcome-table.js';
import { membersOf, sizeOf } from '../../../lib/search/space/ranges.js';
import { readResults } from '../../../lib/store/read/run-results.js';
import { isOver } from '../../../lib/store/read/turn-work.js';
import { RunStore } from '../../../lib/store/run-store.js';
import { memoryStore } from './faulty-store.js';
import { platformOf } from './platform.js';
import { diceOf, LEASE_MS, scenarioOf } from './scenario.js';
import { System } from './system.js';

const DAY_MS = 86_400_000;

/**
 * Runs one seeded schedule through the real engine, resuming it as a user would, and returns the rules that broke. With
 * several `projects`, each has a run of the same plan in the same store, on the same system.
 */
export async function simulate(
  seed,
  {
    overwrites = undefined,
    rates = {},
    planFor = (plan) => plan,
    projects = [undefined],
    storeFor = (store) => store,
  } = {},
) {
  const dice = diceOf(seed);
  const scenario = scenarioOf(dice);
  if (scenario.isRough) Object.assign(scenario.faults, rates);
  const clock = new VirtualClock();
  const store = storeFor(memoryStore(overwrites));
  const systems = [];
  const summaries = [];
  const world = { ...scenario, clock, dice, store, systems, summaries, planFor, keepsPaces: seed % 5 === 4 };
  const runs = projects.map((project, at) => runIn({ ...world, faults: { ...world.faults } }, `run-${at}`, project));
  await clock
    .run(() => Promise.all(runs.map((main) => main())), DAY_MS)
    .catch((error) => systems[0].require(false, error.stack));
  return { broken: systems.flatMap(({ broken }) => broken), summaries, keys: [...store.objects.keys()] };
}

/** Returns the function that carries one run out. */
function runIn(world, id, project) {
  const { plan, settings, faults, bugs, isRough, clock, dice, store, planFor } = world;
  const run = new RunStore(store, id);
  const system = new System(plan, world.systems);
  const bugsByWalk = [...membersOf(plan.walks)].map((walk) => ({
    kind: dice.chance(bugs * 2) ? dice.oneOf('fail', 'flake', 'crash') : undefined,
    depth: dice.below(system.actionsOf(walk).length + 1),
  }));
  const bugOf = (walk, depth) => (bugsByWalk[walk].depth === depth ? bugsByWalk[walk].kind : undefined);
  const execute = platformOf({ ...world, run, system, bugOf });

  async function carryOutLeg({ number, leg }) {
    const execution = { isStopped: false };
    const soon = () => dice.below(dice.oneOf(1000, LEASE_MS, 5 * LEASE_MS));
    if (dice.chance(faults.stop)) clock.after(soon(), () => run.requestStop(leg, 'requested'));
    if (dice.chance(faults.stopExecution)) clock.after(soon(), () => Object.assign(execution, { isStopped: true }));
    await execute(number, execution);
    while (!isOver(await run.lastTurn())) {
      await run.requestStop(leg, 'requested');
      await execute((await run.lastTurn()).number, { isStopped: false });
    }
    const summary = await check(run, system);
    world.summaries.push({ ...summary, leg });
    return summary;
  }

  return async function main() {
    const record = { format: FORMAT, id: run.id, version: '0', startedAt: clock.now, on: 'aws', settings, project };
    const first = firstTurn(plan, plan.walks, false);
    await run.begin(
      { ...record, bundle: '0'.repeat(64), planned: sizeOf(plan.walks), suites: [] },
      planFor(plan),
      first,
    );
    const { verdict: firstVerdict } = await carryOutLeg(first);
    if (!isRough && !bugs) system.require(firstVerdict === 'passed', 'not passed: with harmless faults alone');
    // The first resume meets the same faults, and the second none.
    for (const isCalm of [false, true]) {
      if (isCalm) for (const name of Object.keys(faults)) faults[name] = 0;
      const turn = await nextLeg(run, false);
      if (turn) await carryOutLeg(await run.createTurn(turn));
    }
    await clock.sleep(10 * LEASE_MS);
    const { counts, verdict, stopped } = await check(run, system);
    const isFinished = verdict === 'failed' || (counts.missing === 0 && verdict === 'passed');
    system.require(isFinished, `unfinished: ${counts.missing} missing after a calm resume, stopped by ${stopped}`);
  };
}

/** Compares what a finished run says with what happened to the system. */
async function check(run, system) {
  const summary = await run.summary();
  const { verdict, counts, leftovers } = summary;
  const ended = new Set();
  const { table, index } = await readResults(run, await run.lastTurn(), ({ outcomes }, { pass }) =>
    forEachPacked(outcomes, (first, end) => {
      for (const walk of membersOf([first, end])) {
        system.require(!ended.has(`${walk} ${pass.number}`), `two outcomes: walk ${walk} in pass ${pass.number}`);
        ended.add(`${walk} ${pass.number}`);
      }
    }),
  );
  const { planned, ...byOutcome } = counts;
  const tally = table.tally(index.plan.walks);
  system.require(
    Object.entries(byOutcome).every(([outcome, count]) => count === (tally[outcome] ?? 0)) &&
      Object.values(byOutcome).reduce((sum, count) => sum + count) === planned,
    `wrong counts: ${JSON.stringify(counts)} for ${JSON.stringify(tally)}`,
  );
  for (const walk of membersOf(index.plan.walks)) {
    const { outcome } = table.endingAt(walk);
    const hasPassed = system.passed.has(walk);
    const hasFailed = system.failed.has(walk);
    const isTrue = { passed: hasPassed, failed: hasFailed, flaky: hasPassed && hasFailed }[outcome] ?? true;
    system.require(isTrue, `untrue outcome: walk ${walk} is ${outcome}`);
    if (system.printed.has(walk))
      system.require(['failed', 'flaky', 'blocked'].includes(outcome), `forgotten failure: walk ${walk} is ${outcome}`);
    if (verdict === 'passed') system.require(hasPassed, `green by accident: walk ${walk} never passed`);
  }

  const lists = (pattern) => leftovers.some((line) => line.includes(pattern));
  for (const title of system.owed.values()) system.require(lists(title), `neither undone nor listed: ${title}`);
  system.require(verdict !== 'passed' || system.owed.size === 0, 'green by accident: an action was not undone');
  system.require(
    system.holding.size === 0 || lists('fixtures'),
    `neither torn down nor listed: ${[...system.holding]}`,
  );
  system.require(
    system.runFixtures.size === 0 || lists('of the run'),
    "neither torn down nor listed: the run's fixture",
  );
  system.require(system.running.size === 0, 'still running: user code, after the end');
  const isExplained = counts.missing === 0 || summary.stopped || summary.errors.length > 0;
  system.require(isExplained, 'unexplained: walks are missing, and nothing says why');
  return summary;
}
