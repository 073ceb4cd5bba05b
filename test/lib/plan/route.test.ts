import { describe, expect, test } from 'vitest';
import { encode } from '../../../lib/base/values/codec.js';
import { shapeOfPicks } from '../../../lib/plan/given-picks.js';
import { planSuites } from '../../../lib/plan/planner.js';
import {
  barriersOf,
  leadingCountOf,
  pickIdAt,
  pickIdsOf,
  routeKeyOf,
  routeLengthOf,
  routeOf,
  routingDimensionsOf,
  walkIdOf,
} from '../../../lib/plan/route.js';
import { SuiteSpace } from '../../../lib/plan/suite-space.js';
import { suite } from '../../../lib/suite/api/builder.js';
import { fixture } from '../../../lib/suite/api/fixtures.js';
import { option } from '../../../lib/suite/api/options.js';
import { action, check, serial } from '../../../lib/suite/api/shared-steps.js';
import { concurrencyOf } from '../../../lib/worker/protocol/limits.js';
import { found, read } from '../../support/read-suite.js';

const nothing = () => {};
const write = action('write,file', [1, 2], nothing);
const restart = serial('restart', ['soft', 'hard'], nothing);
const listed = suite('s')
  .params([{ os: 'linux', bits: 64 }])
  .invariant('sound', nothing)
  .walks([[write.pick(1), restart.pick('hard'), write.pick(2), check('read', nothing)], [write.pick(2)]])
  .serial('crash', [false, true], nothing)
  .param('size', [10, 20]);

describe('a route', () => {
  const { shape } = read(listed);

  test('has the steps in the order in which they run, with invariants after each action', () => {
    const spelt = (digits: number[]) =>
      routeOf(shape, digits).map(({ name, after }) => (after ? `${name}<${after}` : name));
    expect(spelt([1, 0, 0, 0])).toEqual(['(params)', 'write,file', 'sound<write,file', 'crash', 'sound<crash', 'size']);
    expect(spelt([0, 0, 0, 0]).slice(3, 8)).toEqual([
      'restart',
      'sound<restart',
      'write,file',
      'sound<write,file',
      'read',
    ]);
  });

  test('has a length that is known without building it', () => {
    const walks = [0, 1].map((walk) => [walk, 0, 0, 0]);
    expect(walks.map((digits) => routeLengthOf(shape, digits))).toEqual(
      walks.map((digits) => routeOf(shape, digits).length),
    );
  });

  test.each([
    [
      { a: 1, b: 'x' },
      { a: '1', b: 'x' },
    ],
    [
      { a: 'x,b=1', b: 2 },
      { a: '"x,b=1"', b: '2' },
    ],
    [
      { a: 'x=y', 'b=c': null },
      { a: '"x=y"', 'b=c': 'null' },
    ],
    [option({ a: 1 }, { id: 'first' }), { a: '1' }],
    [{}, {}],
  ])('gives the columns of the row %j, also when the row is repeated', (row, ids) => {
    const { shape } = read(suite('s').params([row, row]));
    expect([pickIdsOf(shape, [0]), pickIdsOf(shape, [1])]).toEqual([ids, ids]);
  });

  test('tells a pick of -0 from one of 0', () => {
    const { shape } = read(suite('s').walks([[write.pick(0), write.pick(-0), write.pick(0)]]));
    expect(routeOf(shape, [0]).map(({ id }) => id)).toEqual(['0', '-0', '0']);
  });

  test('has a barrier before each serial action, listed or not', () => {
    expect(barriersOf(routeOf(shape, [0, 0, 0, 0]))).toEqual([3, 8]);
    expect(barriersOf(routeOf(shape, [1, 0, 0, 0]))).toEqual([3]);
  });

  test('is decided by the leading digits, and its steps by the listed digit alone', () => {
    expect(shape.dimensions.map(({ kind }) => kind)).toEqual(['listed', 'serial', 'rows', 'param']);
    expect(leadingCountOf(shape)).toBe(2);
    const keyOf = (digits: number[]) => routeKeyOf(routingDimensionsOf(shape), digits);
    expect(keyOf([0, 1, 0, 1])).toBe(keyOf([0, 0, 0, 0]));
    expect(keyOf([1, 0, 0, 0])).not.toBe(keyOf([0, 0, 0, 0]));
  });

  test('gives the id and the picks, of which the last of a name holds', () => {
    const digits = [0, 1, 0, 1];
    expect(walkIdOf(shape, digits)).toBe(
      's[os=linux,bits=64,"write,file"=1,restart=hard,"write,file"=2,read,crash=true,size=20]',
    );
    expect(pickIdsOf(shape, digits)).toEqual({
      os: 'linux',
      bits: '64',
      'write,file': '2',
      restart: 'hard',
      crash: 'true',
      size: '20',
    });
    const ids = routeOf(shape, digits).map(({ id }) => id);
    expect(routeOf(shape, [0, 0, 0, 0]).map((step) => pickIdAt(shape, step, digits))).toEqual(ids);
  });
});

test.each([1, 60])('%i picks that a program gives have the id of the same walk when it is listed', (length) => {
  const same = suite('s').walks([Array.from({ length }, () => write.pick(2))]);
  const picks = Array.from({ length }, () => ({ name: 'write,file', value: encode(2) }));
  const [given] = shapeOfPicks(found(same), picks).dimensions[0].options;
  expect(given.id).toBe(read(same).shape.dimensions[0].options[0].id);
});

test('the plan says that a suite with an exclusive fixture runs one walk at a time', () => {
  const planned = (exclusive: boolean) => {
    const one = suite('s', { concurrency: 5 }).use({ port: fixture({ exclusive, setup: () => 1 }) });
    return planSuites([new SuiteSpace(read(one))], { seed: 0 }, { files: [], setupFiles: [] }).suites[0];
  };
  expect([true, false].map((exclusive) => concurrencyOf(planned(exclusive), {}))).toEqual([1, 5]);
});
