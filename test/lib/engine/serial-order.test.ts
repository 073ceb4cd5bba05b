import fc from 'fast-check';
import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

// Random suites are run for real, many in one run, and compared with a reference that lists every walk.

const step = fc.record({ isSerial: fc.boolean(), size: fc.integer({ min: 1, max: 3 }) });
const products = fc.record({
  steps: fc.array(step, { minLength: 1, maxLength: 4 }),
  banned: fc.array(fc.array(fc.tuple(fc.nat(3), fc.nat(2)), { minLength: 1, maxLength: 2 }), { maxLength: 2 }),
});
const listedPick = fc.tuple(fc.constantFrom('a', 'b', 'S', 'T'), fc.nat(1));
const listeds = fc.record({
  steps: fc.array(step, { maxLength: 2 }),
  banned: fc.constant([]),
  at: fc.nat(2),
  listed: fc.uniqueArray(fc.array(listedPick, { minLength: 1, maxLength: 4 }), {
    minLength: 1,
    maxLength: 5,
    selector: String,
  }),
});

const nameOf = ({ isSerial }, at) => `${isSerial ? 'P' : 'p'}${at}`;
const isSerialPick = (pick) => /^[A-Z]/.test(pick);

function referenceWalks({ steps, banned, listed, at }) {
  const dimensions = steps.map((each, place) =>
    Array.from({ length: each.size }, (_, digit) => [`${nameOf(each, place)}=${digit}`]),
  );
  if (listed)
    dimensions.splice(
      at,
      0,
      listed.map((walk) => walk.map((pick) => pick.join('='))),
    );
  const all = dimensions.reduce(
    (walks, options) => walks.flatMap((walk) => options.map((picks) => [...walk, ...picks])),
    [[]],
  );
  return all.filter(
    (walk) => !banned.some((rule) => rule.every(([place, digit]) => walk[place % steps.length].endsWith(`=${digit}`))),
  );
}

function sourceOf({ steps, banned, listed, at }, name) {
  const calls = steps.map((each, place) => `.step(stepOf('${name}', '${nameOf(each, place)}', ${each.size}))`);
  const pick = ([stepName, digit]) => `stepOf('${name}', '${stepName}', 2).pick(${digit})`;
  if (listed) calls.splice(at, 0, `.walks([${listed.map((walk) => `[${walk.map(pick)}]`)}])`);
  const rules = banned.map(
    (rule) =>
      `.where((picks) => !(${rule.map(([place, digit]) => `picks.${nameOf(steps[place % steps.length], place % steps.length)} === ${digit}`).join(' && ')}))`,
  );
  return `export const ${name} = suite('${name}')${calls.join('')}${rules.join('')};`;
}

test('plans and serial order match a naive reference', async () => {
  const suites = fc
    .sample(fc.oneof(products, listeds), { seed: 7, numRuns: 80 })
    .filter((suite) => referenceWalks(suite).length > 0);
  const made = project({
    'random.walk.ts': `
      import { action, serial, suite } from 'combwalk';
      const made = new Map();
      const stepOf = (owner, name, size) => made.get(owner + name) ?? made.set(owner + name, make(owner, name, size)).get(owner + name);
      const make = (owner, name, size) => {
        const options = [...Array(size).keys()];
        return /^[A-Z]/.test(name)
          ? serial(name, options, (digit) => note(owner, 'do', name + '=' + digit), { fresh: false, undo: (digit) => note(owner, 'undo', name + '=' + digit) })
          : action(name, options, async (digit, { walk }) => note(owner, 'run', name + '=' + digit, walk.id));
      };
      ${suites.map((suite, at) => sourceOf(suite, `s${at}`)).join('\n')}`,
  });
  const ids = await made.ids();
  expect((await made.summary('run')).counts).toMatchObject({ planned: ids.length, passed: ids.length });
  const notes = made.notes();

  for (const [at, suite] of suites.entries()) {
    const name = `s${at}`;
    const walks = new Map(referenceWalks(suite).map((picks) => [`${name}[${picks}]`, picks]));
    expect(ids.filter((id) => id.startsWith(`${name}[`)).sort()).toEqual([...walks.keys()].sort());

    const inForce = [];
    const entered = [];
    const ran = new Map([...walks.keys()].map((id) => [id, []]));
    for (const [, kind, pick, id] of notes.filter(([owner]) => owner === name)) {
      if (kind === 'do') entered.push(String([...inForce, pick]));
      if (kind === 'do') inForce.push(pick);
      if (kind === 'undo') expect(inForce.pop()).toBe(pick);
      if (kind === 'run') ran.get(id).push([pick, ...inForce]);
    }
    expect(inForce).toEqual([]);
    const branches = [...walks.values()].flatMap((picks) =>
      picks.filter(isSerialPick).map((_, depth, path) => String(path.slice(0, depth + 1))),
    );
    expect(entered.toSorted()).toEqual([...new Set(branches)].sort());
    for (const [id, picks] of walks) {
      expect(ran.get(id), id).toEqual(
        picks.flatMap((pick, place) =>
          isSerialPick(pick) ? [] : [[pick, ...picks.slice(0, place).filter(isSerialPick)]],
        ),
      );
    }
  }

  // A suite with a serial action runs alone.
  const owners = notes.map(([owner]) => owner).filter((owner, at, all) => owner !== all[at - 1]);
  for (const owner of new Set(notes.filter(([, kind]) => kind === 'do').map(([each]) => each)))
    expect(owners.filter((each) => each === owner)).toHaveLength(1);
});
