import { expect, test } from 'vitest';
import { partOf } from '../../../lib/results/groups.js';
import { OutcomeTable } from '../../../lib/results/outcome-table.js';
import { foldGists, MAX_PARTS } from '../../../lib/results/parts.js';

function tableOf(gists) {
  const table = new OutcomeTable();
  for (const [walk, gist] of gists.entries())
    table.fill(walk, walk + 1, table.codeOf({ outcome: 'failed', step: 's', errorClass: 'Error', gist }));
  return table;
}

/** The parts of each list's walks, once all are folded by the first. */
function partsOf(...lists) {
  const tables = lists.map(tableOf);
  foldGists(tables, [0, lists[0].length]);
  return lists.map((gists, at) => gists.map((_, walk) => partOf(tables[at].endingAt(walk))));
}

const names = [...'abcdefghijklmnopqrstuvwxyz'];

test('a few gists stay apart, though they differ in one word', () => {
  const gists = ['disk error', 'syntax error', 'network error'];
  expect(partsOf(gists)).toEqual([gists]);
});

test('many gists with a name in them are one part, which hides no rare gist', () => {
  const [own, later] = partsOf([...names.map((name) => `no user ${name}`), 'DATA CORRUPTED'], ['no user zoe']);
  expect(new Set(own)).toEqual(new Set(['no user *', 'DATA CORRUPTED']));
  expect(later).toEqual(['no user *']);
});

test('beyond the limit, the smallest parts are folded into one', () => {
  const [parts] = partsOf([...names, 'z']);
  expect(new Set(parts).size).toBe(MAX_PARTS);
  expect(parts.slice(-3)).toEqual(['*', 'z', 'z']);
});

test('rounds that explain a run with no gists agree with that run', () => {
  expect(partsOf([undefined], ['boom'])).toEqual([[''], ['']]);
});
