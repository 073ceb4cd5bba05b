import { project } from '../../../../support/project.js';

/** What the suites of these tests share. `store()` is a gated map, and `add` has a lost update. */
const PRELUDE = `
  import assert from 'node:assert/strict';
  import { eventually, fixture, gate, suite } from 'combwalk';
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const map = (entries = { n: 0 }) => ({ get: (key) => entries[key], set(key, value) { entries[key] = value; } });
  const store = (settings) => gate(map(), settings);
  const withStore = (name, settings) => suite(name).state(() => ({ store: store(settings) }));
  const add = async ({ state }) => { await state.store.set('n', (await state.store.get('n')) + 1); };
  const total = (n) => async ({ state }) => assert.equal(await state.store.get('n'), n);`.replace(/\n\s*/g, ' ');

export const raceFile = (suites) => `${PRELUDE}\n${suites}`;

export const raceProject = (suites, settings?) => project({ 'race.walk.ts': raceFile(suites) }, settings);

/** Runs the suites, and gives the summary with each suite's first failure under the suite's name. */
export async function raced(suites, ...args) {
  const summary = await raceProject(suites).summary('run', ...args);
  return { ...summary, of: Object.fromEntries(summary.failures.toReversed().map((each) => [each.suite, each])) };
}

export const PASSES = { verdict: 'passed', failures: [], errors: [] };
