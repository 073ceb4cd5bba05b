import { expect, test } from 'vitest';
import { Diagrams, TooComplexError } from '../../../../lib/search/space/diagrams.js';
import { sample } from '../../../../lib/search/space/sample.js';
import { ALL, contains } from '../../../../lib/search/space/walk-set.js';

function setOf(sizes, predicate = (_read) => true) {
  const diagrams = new Diagrams(sizes);
  return diagrams.freeze(diagrams.filter(ALL, predicate));
}

// One walk has a first digit of 0, and nine have 1: a sampler that picks digit by digit would favour the one.
const lopsided = (read) => read(0) === 1 || read(1) + read(2) === 0;

test('every valid walk is as likely as any other', () => {
  const set = setOf([2, 3, 3], lopsided);
  const counts = new Map();
  for (let seed = 0; seed < 3000; seed++) {
    for (const row of sample(set, 3, seed)) counts.set(String(row), (counts.get(String(row)) ?? 0) + 1);
  }
  expect(counts.size).toBe(10);
  for (const count of counts.values()) expect(Math.abs(count - 900)).toBeLessThan(100);
});

test('a space far beyond 2^53 is sampled evenly, down to its last digit', () => {
  const set = setOf([2, 3, 3, ...new Array(60).fill(10)], lopsided);
  const rows = sample(set, 5000, 1);
  expect(new Set(rows.map(String)).size).toBe(5000);
  expect(rows.every((row) => contains(set, row))).toBe(true);
  for (const at of [0, 3, 30, 62]) expect(Math.abs(rows.filter((row) => row[at] === 0).length - 500)).toBeLessThan(80);
});

test('the seed alone decides the rows', () => {
  const set = setOf([9, 9, 9]);
  expect(sample(set, 20, 7)).toEqual(sample(set, 20, 7));
  expect(sample(set, 20, 7)).not.toEqual(sample(set, 20, 8));
});

test('a count at or above the size gives every walk', () => {
  const set = setOf([2, 2], (read) => read(0) <= read(1));
  for (const count of [3, 4, 1e12]) expect(sample(set, count, 0).map(String)).toEqual(['0,0', '0,1', '1,1']);
  expect(
    sample(
      setOf([2], () => false),
      5,
      0,
    ),
  ).toEqual([]);
});

test('more than a million rows are refused', () => {
  expect(() => sample(setOf([2000, 2000]), 1_000_001, 0)).toThrow(TooComplexError);
});
