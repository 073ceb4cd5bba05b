import { expect, test } from 'vitest';
import { planSuites } from '../../../lib/plan/planner.js';
import { sizeOfTree } from '../../../lib/plan/serial-tree.js';
import { SuiteSpace } from '../../../lib/plan/suite-space.js';
import { suite } from '../../../lib/suite/api/builder.js';
import { fixture } from '../../../lib/suite/api/fixtures.js';
import { lazy } from '../../../lib/suite/api/options.js';
import { action, serial } from '../../../lib/suite/api/shared-steps.js';
import { read } from '../../support/read-suite.js';

const run = () => {};
const planOf = (built, selection = {}) =>
  planSuites([new SuiteSpace(read(built))], { seed: 1, ...selection }, { files: [], setupFiles: [] }).suites[0];
const passesOf = (built, selection = {}) => sizeOfTree(planOf(built, selection)).passes;

const s = suite('s');
const write = action('write', [1], run).pick(1);
const fault = serial('fault', ['restart', 'crash'], run, { undo: run });
const [restart, crash] = ['restart', 'crash'].map((name) => serial(name, [1], run).pick(1));
const setUp = serial('set up', [1], run, { idempotent: true });

test.each([
  ['an action', s.step(write), 2],
  ['a check', s.check('c', run), 2],
  ['.state()', s.state(() => ({})), 2],
  ["a walk's fixture", s.use({ disk: fixture({ setup: run }) }), 2],
  ["a walk's fixture in a row", s.params([{ disk: fixture({ name: 'disk', setup: run }) }]), 2],
  ['a lazy option', s.param('disk', [lazy(run)]), 2],
  ['an exploring step', s.explore('e', ({ action }) => [action('a', run)]), 2],
  ['an invariant that follows a serial action', s.invariant('i', run).step(setUp), 2],
  ['an invariant that has not run yet', s.invariant('i', run), 1],
  ['a param', s.param('n', [1, 2]), 1],
  ["a worker's fixture", s.use({ client: fixture({ scope: 'worker', setup: run }) }), 1],
  ['a serial action', s.step(setUp), 1],
])('after %s, an action with two options and an undo takes the right number of passes', (_, before, passes) => {
  expect(passesOf(before.step(fault))).toBe(passes);
});

test.each([
  [
    'two options',
    s.walks([
      [write, fault.pick('restart')],
      [write, fault.pick('crash')],
    ]),
    2,
  ],
  [
    'two actions',
    s.walks([
      [write, restart],
      [write, crash],
    ]),
    2,
  ],
  ['two actions, of which only one follows code', s.walks([[restart], [write, crash]]), 2],
  ['an action and one that follows the list', s.walks([[write], [write, crash]]).step(setUp), 2],
  [
    'two actions that come first',
    s.walks([
      [restart, write],
      [crash, write],
    ]),
    1,
  ],
  [
    'nothing, since one walk takes both options',
    s.walks([[write, fault.pick('restart'), fault.pick('crash')], [write]]),
    1,
  ],
])('hand-listed walks that part ways at %s take the right number of passes', (_, built, passes) => {
  expect(passesOf(built)).toBe(passes);
});

test('the default never repeats an action that has no undo and is not idempotent', () => {
  const migrating = (migration, settings) =>
    s.serial('migrate', [1], run, migration).step(write).serial('fault', [1, 2], run, settings);
  expect(() => planOf(migrating({}, {}))).toThrow(/"fault".* would run "migrate" again.*\n.*fresh: false/);
  const migrate = serial('migrate', [1], run).pick(1);
  expect(() =>
    planOf(
      s.walks([
        [migrate, write, restart],
        [migrate, write, crash],
      ]),
    ),
  ).toThrow('"migrate" again');
  const allowed = [
    migrating({ undo: run }, {}),
    migrating({ idempotent: true }, {}),
    migrating({}, { fresh: true }),
    migrating({}, { fresh: false }),
  ];
  expect(allowed.map((built) => passesOf(built))).toEqual([2, 2, 2, 1]);
  // Here each migration has one fault, so none is repeated.
  const paired = s
    .serial('migrate', [1, 2], run)
    .step(write)
    .serial('fault', [1, 2], run)
    .where(({ migrate, fault }) => migrate === fault);
  expect(passesOf(paired)).toBe(2);
});

test('--repeat multiplies the passes, up to their limit', () => {
  expect(
    [s.step(fault), s.step(write).step(fault), s.step(write)].map((built) => passesOf(built, { repeat: 3 })),
  ).toEqual([3, 6, 1]);
  expect(() => planOf(s.step(write).step(fault), { repeat: 50_001 })).toThrow(
    /fresh action and is repeated.*100,000 passes/,
  );
});

test('serial actions and their picks are told apart by identity', () => {
  const deploy = (build) => serial('deploy', ['now'], () => build).pick('now');
  expect(() => planOf(s.walks([[deploy('good')], [deploy('broken')]]))).toThrow(
    'two different serial actions as deploy=now',
  );

  class Opaque {
    readonly #name;
    constructor(name) {
      this.#name = name;
    }
    nameOf() {
      return this.#name;
    }
  }
  const install = serial('install', [{}], run);
  const branchesOf = (...builds) => planOf(s.walks(builds.map((build) => [install.pick(build)]))).serials.length;
  expect([branchesOf(new Opaque('good'), new Opaque('broken')), branchesOf({ v: 1 }, { v: 1 })]).toEqual([2, 1]);
});

test('equal items are refused unless they have one position in all pools', () => {
  const using = (...pools) =>
    planOf(s.use(Object.fromEntries(pools.map((pool, at) => [`f${at}`, fixture({ pool, setup: run })]))));
  expect(() =>
    using([
      { host: 'a', port: 1 },
      { port: 1, host: 'a' },
    ]),
  ).toThrow('twice in one pool');
  expect(() => using(['eve', 'flo'], ['flo', 'gus'])).toThrow('item flo at different positions in two pools');
  expect(using(['eve', 'flo'], ['eve', 'flo', 'gus'], [1, '1']).maxAtOnce).toBe(2);
});
