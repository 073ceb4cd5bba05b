// Small programs are generated, and a model of the schedules, which shares no code with the product, tries all of theirs.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { project } from '../../../../support/project.js';

const PROGRAMS = Number(process.env.COMBWALK_PROGRAMS ?? 40);

/** An actor is a list of operations. `add` writes the actor's last reading plus a number, and a failed call is passed over. */
const operation = fc.oneof(
  { weight: 3, arbitrary: fc.record({ name: fc.constant('get'), key: fc.nat(1) }) },
  { weight: 3, arbitrary: fc.record({ name: fc.constant('add'), key: fc.nat(1), by: fc.integer({ min: 1, max: 9 }) }) },
  { weight: 1, arbitrary: fc.record({ name: fc.constant('sleep'), ms: fc.integer({ min: 1, max: 3 }) }) },
);
const program = fc.record({
  actors: fc.oneof(
    fc.array(fc.array(operation, { minLength: 2, maxLength: 4 }), { minLength: 2, maxLength: 2 }),
    fc.array(fc.array(operation, { minLength: 1, maxLength: 2 }), { minLength: 3, maxLength: 3 }),
  ),
  fails: fc.nat(3).map((n) => n === 0),
  choice: fc.nat(),
});

/** The moves of a state, with the default move first. Each is an actor's position and what it does. */
function movesOf({ actors, current, ran, mayFail }) {
  const ready = [...actors.keys()].filter((at) => ['new', 'held', 'ran'].includes(actors[at].phase));
  ready.sort((a, b) => (b === ran) - (a === ran) || (b === current) - (a === current) || actors[a].age - actors[b].age);
  const [sleeper] = [...actors.keys()]
    .filter((at) => actors[at].phase === 'asleep')
    .sort((a, b) => actors[a].due - actors[b].due || actors[a].age - actors[b].age);
  const faults = ready.flatMap((at) =>
    !mayFail
      ? []
      : {
          new: [],
          held: [
            [at, 'fail'],
            [at, 'lose'],
          ],
          ran: [[at, 'lose']],
        }[actors[at].phase],
  );
  return [...ready.map((at) => [at, 'go']), ...(sleeper === undefined ? [] : [[sleeper, 'wake']]), ...faults];
}

function after(code, before, [at, what]) {
  const state = {
    ...before,
    data: [...before.data],
    actors: before.actors.map((each) => ({ ...each })),
    current: at,
    ran: undefined,
  };
  const actor = state.actors[at];
  const { name, key, by } = code[at][actor.next] ?? {};
  if (actor.phase === 'held' && what !== 'fail') {
    if (name === 'get') actor.read = state.data[key];
    else state.data[key] = actor.last + by;
    actor.phase = 'ran';
    if (what === 'go') return { ...state, ran: at };
  }
  if (what === 'wake') state.now = actor.due;
  else if (what !== 'go') state.mayFail = false;
  else if (actor.phase === 'ran' && name === 'get') actor.last = actor.read;
  if (what === 'wake') actor.last += state.now;
  const next = code[at][++actor.next];
  Object.assign(actor, {
    phase: !next ? 'done' : next.name === 'sleep' ? 'asleep' : 'held',
    age: state.age++,
    due: state.now + (next?.ms ?? 0),
    read: undefined,
  });
  return state;
}

/** Each final result that any schedule gives, with the fewest deviations that give it. */
function resultsOf({ actors: code, fails }) {
  const known = new Map();
  const visit = (state) => {
    const ages = state.actors.map(({ age }) => age).sort((a, b) => a - b);
    const key = JSON.stringify({
      ...state,
      age: 0,
      actors: state.actors.map((each) => ({ ...each, age: ages.indexOf(each.age) })),
    });
    if (known.has(key)) return known.get(key);
    const moves = movesOf(state);
    const results = new Map(
      moves.length > 0 ? [] : [[String([...state.data, ...state.actors.map(({ last }) => last)]), 0]],
    );
    for (const [at, move] of moves.entries())
      for (const [result, deviations] of visit(after(code, state, move)))
        results.set(result, Math.min(results.get(result) ?? Infinity, deviations + Number(at > 0)));
    known.set(key, results);
    return results;
  };
  return visit({
    data: [0, 0],
    now: 0,
    age: code.length,
    mayFail: fails,
    actors: code.map((_, age) => ({ phase: 'new', next: -1, last: 0, age })),
  });
}

test('the search finds every result that brute force does and no other, and shrinks it to the fewest deviations', async () => {
  const cases = fc.sample(program, { seed: 1, numRuns: PROGRAMS }).map((each) => {
    const results = resultsOf(each);
    // Each depth is as likely as any other, although most results are shallow.
    const depths = [...new Set(results.values())].filter((depth) => depth <= 3).sort();
    const depth = depths.at(-1 - (each.choice % Math.min(depths.length, 3)));
    const [planted] = [...results].find(([, deviations]) => deviations === depth);
    return { ...each, possible: [...results.keys()], planted, depth };
  });
  const made = project({
    'all.walk.js': `import { gate, suite } from 'combwalk';
      const actorOf = (code, at) => async ({ state }) => {
        for (const { name, key, by, ms } of code) {
          if (name === 'sleep') state.last[at] += await new Promise((resolve) => setTimeout(() => resolve(Date.now() - state.startMs), ms));
          else if (name === 'get') state.last[at] = await state.store.get(key).catch(() => state.last[at]);
          else await state.store.set(key, state.last[at] + by).catch(() => {});
        }
      };
      export const all = ${JSON.stringify(cases)}.map(({ actors, fails, possible, planted }, number) => suite('p' + number)
        .state(() => { const data = [0, 0]; return { data, startMs: Date.now(), last: actors.map(() => 0), store: gate({ get: (key) => data[key], set(key, value) { data[key] = value; } }, { fails }) }; })
        .race('r', Object.fromEntries(actors.map((code, at) => ['a' + at, actorOf(code, at)])))
        .check('possible', ({ state }) => possible.includes(String([...state.data, ...state.last])))
        .check('not planted', ({ state }) => String([...state.data, ...state.last]) !== planted));`,
  });
  const { failures, errors } = await made.summary('run', '--no-confirm', '-j1');
  expect([errors, failures.filter(({ step }) => step !== 'not planted')]).toEqual([[], []]);
  const told = failures.map(({ suite, schedule }) => ({ ...schedule, fewest: cases[suite.slice(1)].depth }));
  expect(new Set(told.map(({ fewest }) => fewest))).toEqual(new Set([0, 1, 2, 3]));
  expect(told.length).toBeGreaterThanOrEqual(0.95 * PROGRAMS);
  // These programs are small enough for every claim to be proved.
  expect(told.filter(({ deviations, fewest, isSimplest }) => deviations !== fewest || !isSimplest)).toEqual([]);

  const again = await made.summary('run', '--no-confirm', ...told.map(({ id }) => id));
  expect(again.counts).toMatchObject({ planned: told.length, failed: told.length });
  expect(again.warnings).toBeUndefined();
});
