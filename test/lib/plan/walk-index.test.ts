import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planSuites } from '../../../lib/plan/planner.js';
import { SuiteSpace } from '../../../lib/plan/suite-space.js';
import { WalkIndex } from '../../../lib/plan/walk-index.js';
import { cursorOver } from '../../../lib/search/space/cursor.js';
import { rangesOf } from '../../../lib/search/space/ranges.js';
import { suite } from '../../../lib/suite/api/builder.js';
import { read } from '../../support/read-suite.js';

function indexOf(built, selection) {
  const plan = planSuites([new SuiteSpace(read(built))], { seed: 1, ...selection }, { files: [], setupFiles: [] });
  return new WalkIndex(plan).suites[0];
}

test('the ranks of any walks are those of their digits, also if they are shuffled or repeated', () => {
  const built = suite('s')
    .param('a', [1, 2, 3])
    .serial('mode', [1, 2], () => {})
    .param('b', [1, 2])
    .where(({ a, b }) => a !== b);
  fc.assert(
    fc.property(
      fc.boolean(),
      fc.integer({ min: 1, max: 3 }),
      fc.array(fc.boolean(), { minLength: 24, maxLength: 24 }),
      (shuffle, repeat, kept) => {
        const index = indexOf(built, { shuffle, repeat });
        const walks = [...Array(index.end).keys()].filter((walk) => kept[walk]);
        const cursor = cursorOver(index.plan.set);
        expect(index.ranksOf(rangesOf(walks))).toEqual(
          rangesOf(new Set(walks.map((walk) => cursor.rankOf(index.digitsOf(walk))))),
        );
      },
    ),
    { seed: 1 },
  );
});

test('each repetition of a suite with serial actions has its own branches, and every walk is found by its id', () => {
  const built = suite('s')
    .param('a', [1, 2, 3])
    .serial('mode', [1, 2], () => {})
    .explore('e', ({ action }) => [action('x', () => {})], { walks: 2 });
  for (const shuffle of [false, true]) {
    const index = indexOf(built, { shuffle, repeat: 3 });
    const walks = [...Array(index.end).keys()];
    expect(walks.map((walk) => index.numberOf(index.idOf(walk)))).toEqual(walks);
    expect(walks.map((walk) => index.branchEnd(walk, 1))).toEqual(walks.map((walk) => walk - (walk % 6) + 6));
    expect(walks.map((walk) => index.passEnd([0, 36], walk))).toEqual(walks.map((walk) => walk - (walk % 12) + 12));
    for (let most = 1; most <= 6 && !shuffle; most++) {
      const isWanted = (walk) => index.ordinalOf(walk) < most && [2, 3].includes(index.ranksOf([walk, walk + 1])[0]);
      expect(index.walksAt([2, 4], most)).toEqual(rangesOf(walks.filter(isWanted)));
    }
  }
});

test('the ranks of all but one of a trillion shuffled walks are found without going through them', () => {
  const wide = [...'abcdefghijkl'].reduce((built, name) => built.param(name, [...Array(10).keys()]), suite('s'));
  const index = indexOf(wide, { shuffle: true });
  const rank = cursorOver(index.plan.set).rankOf(index.digitsOf(0));
  expect(index.ranksOf([1, 1e12])).toEqual([0, rank, rank + 1, 1e12]);
});
