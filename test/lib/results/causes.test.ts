import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { causeLines } from '../../../lib/report/terminal/cause-text.js';
import { inquire } from '../../../lib/results/causes/inquiry.js';
import { StepView } from '../../../lib/results/causes/step-view.js';
import { PASSED } from '../../../lib/results/ending.js';
import { groupsOf, isFailure } from '../../../lib/results/groups.js';
import { Diagrams } from '../../../lib/search/space/diagrams.js';
import { mix } from '../../../lib/search/space/random.js';
import { sample } from '../../../lib/search/space/sample.js';
import { ALL, contains, setOfRows } from '../../../lib/search/space/walk-set.js';
import { combinations } from '../../../lib/suite/api/combinations.js';
import { evidenceFor, explained, failedAt, has, productOf } from '../../support/planted.js';

function findingsOf(evidence) {
  const groups = groupsOf(evidence.suite, evidence.walks, evidence.table, isFailure);
  return inquire([evidence], groups, { isComplete: true }).map((each) => ({ ...each.group, ...each.findings() }));
}

/** The findings when the last check fails in the walks that pass the test. */
function findingsWhen(sizes, fails, plan = {}) {
  const failed = failedAt(sizes.length, sizes);
  return findingsOf(evidenceFor(productOf(sizes), (digits, walk) => (fails(digits, walk) ? failed : PASSED), plan))[0];
}

const picksOf = ({ causes }) => causes.map(({ picks }) => picks);
const sorted = (causes) => causes.map((picks) => JSON.stringify(Object.entries(picks).sort())).sort();

function filtered(sizes, predicate) {
  const diagrams = new Diagrams(sizes);
  return diagrams.freeze(diagrams.filter(ALL, predicate));
}

describe('after an exhaustive run', () => {
  const spaces = fc.record({
    sizes: fc.array(fc.integer({ min: 2, max: 6 }), { minLength: 3, maxLength: 6 }),
    planted: fc.array(
      fc.record({
        picks: fc.array(fc.tuple(fc.nat(), fc.nat()), { minLength: 1, maxLength: 3 }),
        isEarly: fc.boolean(),
      }),
      { minLength: 1, maxLength: 3 },
    ),
    isConstrained: fc.boolean(),
    shuffle: fc.option(fc.nat(99), { nil: undefined, freq: 2 }),
  });

  test('every cause is true and smallest, and together they cover all failures', () => {
    const property = fc.property(spaces, ({ sizes, planted, isConstrained, shuffle }) => {
      // An early cause fails the step of its last pick, and so hides walks from later steps.
      const causes = planted
        .map(({ picks, isEarly }) => {
          const steps = picks.map(([step]) => step % sizes.length);
          return {
            picks: Object.fromEntries(steps.map((step, at) => [`s${step}`, String(picks[at][1] % sizes[step])])),
            ending: failedAt(isEarly ? Math.max(...steps) : sizes.length, sizes),
          };
        })
        .sort((a, b) => a.ending.at - b.ending.at);
      const set = isConstrained ? filtered(sizes, (read) => read(0) !== 0 || read(2) === 1) : productOf(sizes);
      const endingOf = (digits) => causes.find(({ picks }) => has(digits, picks))?.ending ?? PASSED;
      const evidence = evidenceFor(set, endingOf, { shuffle });
      const walks = Array.from({ length: evidence.suite.end }, (_, walk) => {
        const digits = evidence.suite.digitsOf(walk).slice();
        return { digits, at: endingOf(digits).at ?? Infinity };
      });

      const { found } = explained(evidence, endingOf);
      expect(found).toHaveLength(new Set(walks.map(({ at }) => at).filter(Number.isFinite)).size);
      for (const { ending, causes, unexplained, ties = [] } of found) {
        const ran = walks.filter(({ at }) => at >= ending.at);
        const having = (picks) => ran.filter(({ digits }) => has(digits, picks));
        const holds = (picks, among = ran) => among.every(({ digits, at }) => !has(digits, picks) || at === ending.at);
        for (const { picks, count, certain, hasUnreached } of causes) {
          expect([holds(picks), having(picks).length]).toEqual([true, count]);
          // A rule also holds for the walks that did not reach the step, unless that takes more than three picks.
          expect([certain, holds(picks, walks)]).toEqual([!hasUnreached, !hasUnreached]);
          for (const name of Object.keys(picks)) {
            const { [name]: _, ...rest } = picks;
            expect([holds(rest, walks), Number(name.slice(1)) <= ending.at]).toEqual([false, true]);
          }
        }
        for (const { cause, picks } of ties) expect(having(picks)).toEqual(having(causes[cause].picks));
        const uncovered = ran.filter(
          ({ digits, at }) => at === ending.at && !causes.some(({ picks }) => has(digits, picks)),
        );
        expect([unexplained, uncovered.length]).toEqual([0, 0]);
      }
    });
    fc.assert(property, { seed: 8, numRuns: 100 });
  });

  const eight = Array(8).fill(4);

  test('noise stays unexplained beside a real cause', () => {
    const isNoise = (walk) => mix(walk) % 50 === 0;
    let noise = 0;
    const found = findingsWhen(eight, (d, walk) => (d[1] === 2 && d[6] === 1) || (isNoise(walk) && ++noise));
    expect([picksOf(found), found.unexplained]).toEqual([[{ s1: '2', s6: '1' }], noise]);
  });

  test('noise makes no causes where each walk is three picks', () => {
    expect(findingsWhen([30, 30, 30], (_, walk) => mix(walk) % 50 === 0).causes).toEqual([]);
  });

  test('a pick that fails most of the time is a clue, and no cause', () => {
    const found = findingsWhen(Array(6).fill(4), (d, walk) => d[1] === 2 && mix(walk) % 20 !== 0);
    expect(found).toMatchObject({ causes: [], shared: { s1: '2' } });
  });

  test('four picks are too many for a cause, but are named', () => {
    const picks = { s0: '1', s2: '3', s3: '0', s7: '2' };
    expect(findingsWhen(eight, (d) => has(d, picks))).toMatchObject({ causes: [], unexplained: 256, shared: picks });
  });

  test('one passing walk among thousands refutes a cause', () => {
    const found = findingsWhen(eight, (d, walk) => d[0] === 1 && walk !== 20_001);
    expect(found.causes.length).toBeGreaterThan(0);
    expect(picksOf(found)).not.toContainEqual({ s0: '1' });
    const passing = [...(20_001).toString(4).padStart(8, '0')].map(Number);
    expect([picksOf(found).filter((picks) => has(passing, picks)), found.unexplained]).toEqual([[], 0]);
  });

  test('a single failure among many options has its cause, as have more options than any sample', () => {
    expect(picksOf(findingsWhen([40, 40, 40], (_, walk) => walk === 5 * 1600 + 6 * 40 + 7))).toEqual([
      { s0: '5', s1: '6', s2: '7' },
    ]);
    const found = findingsWhen([10, 3000], (d) => d[1] % 2 === 0);
    expect([found.causes.length, found.unexplained]).toEqual([1500, 0]);
  });

  test('the walks that are looked at grow in step with the ways of failing', () => {
    const looksFor = (ways) => {
      const sizes = [ways, 2];
      const evidence = evidenceFor(productOf(sizes), (d) => (d[1] === 1 ? failedAt(2, sizes, `E${d[0]}`) : PASSED));
      const looks = vi.spyOn(StepView.prototype, 'visitsOf');
      const found = findingsOf(evidence);
      const count = looks.mock.calls.length;
      looks.mockRestore();
      expect(found.map(picksOf)).toEqual(found.map((_, at) => [{ s0: String(at), s1: '1' }]));
      return count;
    };
    expect(looksFor(4000)).toBeLessThan(4 * looksFor(1000));
  });

  test('a repeated walk that passes once is no cause', () => {
    const found = findingsWhen([3, 3], (d, walk) => d[0] === 0 || (d[0] === 1 && walk % 4 > 0), { repeat: 4 });
    expect([found.causes, found.unexplained]).toEqual([[{ picks: { s0: '0' }, count: 12, certain: false }], 9]);
  });
});

describe('explain', () => {
  function investigate(space, rows, endingOf, permitted: unknown = 'all') {
    const own = evidenceFor(setOfRows(space.sizes, rows), endingOf, { space, permitted });
    const { found, varied, all } = explained(own, endingOf);
    return { found, varied, ran: all.map(({ digits }) => digits) };
  }

  const sizes = Array(12).fill(4);
  const failed = failedAt(12, sizes);
  const pairwise = [
    ...combinations(Object.fromEntries(sizes.map((_, at) => [`s${at}`, [0, 1, 2, 3]])), { strength: 2 }),
  ].map(Object.values);

  test('finds planted causes exactly after a pairwise run, in under 100 new walks', () => {
    const cause = fc.uniqueArray(fc.tuple(fc.nat(11), fc.nat(3)), {
      minLength: 1,
      maxLength: 2,
      selector: ([at]) => at,
    });
    const property = fc.property(fc.array(cause, { minLength: 1, maxLength: 3 }), (causes) => {
      const planted = causes.map((picks) =>
        Object.fromEntries(picks.map(([at, option]) => [`s${at}`, String(option)])),
      );
      fc.pre(!planted.some((a) => planted.some((b) => a !== b && Object.keys(b).every((name) => a[name] === b[name]))));
      const { varied, found } = investigate(productOf(sizes), pairwise, (d) =>
        planted.some((p) => has(d, p)) ? failed : PASSED,
      );
      expect(sorted(picksOf(found[0]))).toEqual(sorted(planted));
      expect(found[0].causes.every(({ confirmed, certain }) => confirmed && !certain)).toBe(true);
      expect(varied.length).toBeLessThan(100);
    });
    fc.assert(property, { seed: 8, numRuns: 25 });
  });

  test('runs only walks that the filters permit, and names exactly the picks that they hold', () => {
    const small = [3, 3, 3, 3];
    const all = sample(productOf(small), 81, 1);
    const pick = fc.tuple(fc.nat(3), fc.nat(2));
    const property = fc.property(
      fc.array(fc.array(pick, { minLength: 1, maxLength: 2 })),
      pick,
      (bans, [at, option]) => {
        const permitted = filtered(
          small,
          (read) => !bans.some((ban) => ban.every(([step, digit]) => read(step) === digit)),
        );
        const rows = all.filter((row) => contains(permitted, row));
        const failing = rows.filter((row) => row[at] === option);
        fc.pre(failing.length > 0);
        const endingOf = (digits) => (digits[at] === option ? failedAt(4, small) : PASSED);
        const { ran, found } = investigate(productOf(small), [failing[0], ...rows.slice(0, 5)], endingOf, permitted);
        expect(ran.filter((row) => !contains(permitted, row))).toEqual([]);
        for (const { picks, heldByFilters = {} } of found[0].causes) {
          const own = rows.filter((row) => has(row, picks));
          const held = [...small.keys()].filter(
            (step) => !picks[`s${step}`] && own.every((row) => row[step] === own[0][step]),
          );
          expect(heldByFilters).toEqual(Object.fromEntries(held.map((step) => [`s${step}`, String(own[0][step])])));
        }
      },
    );
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test('runs only valid walks', () => {
    const space = filtered(sizes, (read) => read(0) === read(5) && read(2) <= read(9));
    const { ran, found } = investigate(space, sample(space, 40, 1), (d) =>
      d[2] === 1 && d[7] === 3 ? failed : PASSED,
    );
    expect(ran.length).toBeGreaterThan(0);
    expect(ran.filter((row) => !contains(space, row))).toEqual([]);
    expect(picksOf(found[0])).toEqual([{ s2: '1', s7: '3' }]);
  });

  test('drops the suspect of a failure that does not come again', () => {
    let calls = 0;
    const { varied, found } = investigate(productOf(sizes), pairwise, () => (++calls === 5 ? failed : PASSED));
    expect(found).toMatchObject([{ causes: [], unexplained: 1 }]);
    expect(varied).toEqual([]);
  });

  test('finds a cause of three picks, and confirms none for four', () => {
    const picksOfRow = (count) =>
      Object.fromEntries([1, 4, 6, 9].slice(0, count).map((at) => [`s${at}`, String(pairwise[7][at])]));
    const foundFor = (picks) =>
      investigate(productOf(sizes), pairwise, (d) => (has(d, picks) ? failed : PASSED)).found[0];
    expect(picksOf(foundFor(picksOfRow(3)))).toEqual([picksOfRow(3)]);
    expect(foundFor(picksOfRow(4)).causes).toEqual([]);
  });
});

describe('the words for causes', () => {
  const linesOf = (causes, rest = {}) =>
    causeLines({
      causes: causes.map((picks) => ({ picks, count: 2, certain: true })),
      count: 2 * causes.length,
      unexplained: 0,
      detail: { outcome: 'failed', steps: [] },
      ...rest,
    });

  test('fold a product, and nothing more', () => {
    const product = ['64', '4096'].flatMap((size) => ['xfs', 'zfs'].map((fs) => ({ size, fs })));
    expect(linesOf(product)).toEqual(['Fails whenever size is 64 or 4096 and fs is xfs or zfs']);
    expect(linesOf(product.slice(1))).toEqual([
      'Fails whenever size is 64 or 4096 and fs=zfs (4 walks)',
      'Fails whenever size=4096 and fs=xfs (2 walks)',
    ]);
  });

  test('stay short, and say what is left', () => {
    const many = Array.from({ length: 500 }, (_, at) => ({ n: String(at) }));
    expect(linesOf(many, { count: 1003, unexplained: 3, shared: { fs: 'xfs' } })).toEqual([
      'Fails whenever n is 0, 1, 2, 3, 4, 5, 6 or one of 493 more (1,000 walks)',
      'No cause stands out for 3 of these walks; all of them have fs=xfs',
    ]);
  });
});
