// The page's search agrees with the command line.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readJsonl } from '../readers.js';
import { expectAgreement } from './agreement.js';
import { CHROMIUM, ran, suiteFile, useChromium } from './browser.js';

const NAMES = ['size', 'maxsize', 'from', 'my step', 'שם', 't'];
const OPTIONS = [
  1,
  10,
  100,
  '1',
  'New York',
  'New',
  'a,b',
  "it's",
  '50%',
  'Mb',
  'mb',
  '',
  'x=y',
  'a]',
  '<b>',
  'אחד',
  'long '.repeat(12).trim(),
];
const ENDS = ['pass', 'pass', 'throw', 'false', 'cancel'];

/** A suite whose walks end by the sum of their options' places. Its last step may be a serial action that fails. */
const anySuite = fc.record({
  steps: fc.uniqueArray(
    fc.tuple(fc.constantFrom(...NAMES), fc.uniqueArray(fc.constantFrom(...OPTIONS), { minLength: 2, maxLength: 3 })),
    {
      minLength: 1,
      maxLength: 2,
      selector: ([name]) => name,
    },
  ),
  ends: fc.array(fc.constantFrom(...ENDS), { minLength: 3, maxLength: 3 }),
  serial: fc.constantFrom('', 'ok', 'bad'),
});
const codeOf = (name, { steps, ends, serial }) => `export const ${name} = suite('${name}').state(() => ({ sum: 0 }))
  ${steps.map(([step, options]) => `.action(${JSON.stringify(step)}, ${JSON.stringify(options)}, (pick, { state }) => { state.sum += ${JSON.stringify(options)}.indexOf(pick); })`).join('')}
  .check('end', ({ state, cancel }) => {
    const end = ${JSON.stringify(ends)}[state.sum % 3];
    if (end === 'throw') throw new Error('no');
    return end === 'cancel' ? cancel('later') : end === 'pass';
  })${serial && `.serial('mode', ['${serial}'], (mode) => { if (mode === 'bad') throw new Error('no'); }).check('after', () => {})`};`;

/** A file of tests, each with the settings under which it fails. Under `a`, at least two of them fail. */
const anyTests = fc
  .array(fc.subarray(['a', 'b', 'c']), { minLength: 3, maxLength: 4 })
  .filter((tests) => tests.filter((modes) => modes.includes('a')).length > 1);
const testFileOf = (tests) => `import { test } from 'node:test';
  ${tests.map((modes, at) => `test('test ${at}', () => { if (${JSON.stringify(modes)}.includes(process.env.MODE)) throw new Error('no'); });`).join('\n')}`;
const TESTS_SUITE = `export const old = suite('old').param('MODE', ['a', 'b', 'c'])
  .tests('file', { with: 'node', files: ['old.test.mjs'], env: ({ picks }) => ({ MODE: picks.MODE }) });`;

/** A suite whose sequences fail once their moves add up to `limit`. */
const anySequences = fc.record({
  limit: fc.integer({ min: 3, max: 9 }),
  walks: fc.constantFrom(1, 6),
  shrink: fc.boolean(),
});
const sequencesOf = ({
  limit,
  ...settings
}) => `export const seq = suite('seq').state(() => ({ n: 0 })).param('start', [0, 2])
  .invariant('low', ({ state, picks }) => state.n + picks.start < ${limit})
  .explore('use', ({ action }) => [action('add', [1, 2, 3], (by, { state }) => void (state.n += by))], ${JSON.stringify(settings)});`;

describe.skipIf(!CHROMIUM)('the search of the HTML report', () => {
  const open = useChromium();

  test.each([1, 2, 3])(
    'counts, picks, ids and steps agree with JSON Lines, the terminal, --pick and trace, on seed %i',
    async (seed) => {
      const suites = fc.sample(anySuite, { seed, numRuns: 4 });
      const code = ['io', 'audio', 's', 's2'].map((name, at) => codeOf(name, suites[at])).join('\n');
      const [[tests, sequences]] = fc.sample(fc.tuple(anyTests, anySequences), { seed, numRuns: 1 });
      const made = await ran(
        { ...suiteFile(code + TESTS_SUITE + sequencesOf(sequences)), 'old.test.mjs': testFileOf(tests) },
        ...['--reporter', 'jsonl=r.jsonl', '--reporter', 'default=r.txt', '--verbose', '--no-confirm'],
      );
      const { walks } = readJsonl(made.read('r.jsonl'));
      const readers = await open(made);
      const { page, texts, search, firstWalk } = readers;
      await expectAgreement(readers, made.read('r.jsonl'), made.read('r.txt'));

      await page.getByLabel('Outcome').selectOption('any');
      const picks = suites.flatMap(({ steps }) =>
        steps.flatMap(([name, options]) => options.map((option) => `${name}=${option}`)),
      );
      for (const pick of fc.sample(fc.constantFrom(...picks), { seed, numRuns: 3 })) {
        const ids = await made.ids('--pick', pick);
        expect(await search(pick), pick).toEqual(ids.slice(0, 12));
        expect(Number.parseInt((await texts('.total'))[0], 10), pick).toBe(ids.length);
      }
      for (const { id } of new Map(
        walks.flatMap((walk) => (walk.suite === 'seq' ? [] : [[walk.outcome, walk]])),
      ).values()) {
        expect(await search(id)).toEqual([id]);
        await firstWalk();
        const { steps } = JSON.parse((await made.cli('trace', id, '--reporter', 'json')).stdout);
        const shown = await page
          .locator('.walk[open] .tick')
          .evaluateAll((all) => all.map(({ ariaLabel }) => ariaLabel));
        expect(shown, id).toEqual(steps.map(({ status }) => status));
      }
    },
  );

  test('a pick selects that option and no other', async () => {
    const { search } = await open(
      await ran(
        suiteFile(`export const io = suite('io').param('size', [1, 10]).check('c', () => {});
          export const audio = suite('audio').param('size', [10, 100]).check('c', () => {});
          export const max = suite('max').param('maxsize', [1, 16]).check('c', () => {});
          export const text = suite('text').param('t', ['New York', 'New', 'a,b', "it's", '50%', 'Mb', 'mb']).check('c', () => {});`),
      ),
    );
    for (const [query, ...ids] of [
      ['size=1', 'io[size=1]'],
      ['size=1 size=100', 'audio[size=100]', 'io[size=1]'],
      ['io[size=10]', 'io[size=10]'],
      ['maxsize=6'],
      ['t=New York passed', 'text[t=New York]'],
      ['t=a,b', 'text[t="a,b"]'],
      ["t=it's", 'text[t="it%27s"]'],
      ['t=50%', 'text[t="50%25"]'],
      ['t=Mb', 'text[t=Mb]'],
    ])
      expect(await search(query), query).toEqual(ids);
  });

  test('picks may be written as a card or an id writes them', async () => {
    const { search, texts } = await open(
      await ran(
        suiteFile(`export const s = suite('s').param('fs', ['ext4', 'xfs', "it's"]).param('op', range(6))
          .check('c', ({ picks: { fs, op } }) => !(fs === 'xfs' && op > 2) && !(fs === "it's" && op === 0));`),
        '--no-confirm',
      ),
    );
    for (const query of [
      'fs=xfs op=3',
      'fs=xfs and op=3',
      'fs=xfs,op=3',
      'op=3, fs=xfs and failed',
      'failed and fs=xfs AND op is 3',
    ])
      expect(await search(query), query).toEqual(['s[fs=xfs,op=3]']);
    const found = [];
    for (const cause of await texts('.cause')) found.push(await search(cause.replace(/^.*? (with|in which) /, '')));
    expect(found).toEqual([[3, 4, 5].map((op) => `s[fs=xfs,op=${op}]`), ['s[fs="it%27s",op=0]']]);
    for (const [query, note] of [
      ['fs=xfs,op=9', 'No walk has the pick op=9.'],
      ['fs=xfs or op=3', '"or" can only join options of one step'],
    ]) {
      expect(await search(query), query).toEqual([]);
      expect((await texts('.unsearched'))[0]).toContain(note);
    }
  });

  test('a walk is found by its own message and causes, and the page counts the messages that it lacks', async () => {
    const { search, texts } = await open(
      await ran(
        suiteFile(`export const s = suite('s').param('a', [...Array(10).keys()]).param('b', [...Array(10).keys()])
          .check('c', ({ picks }) => { const n = 10 * picks.a + picks.b; throw new Error('port ' + (8000 + n) + ' refused', { cause: 'socket ' + (500 + n) }); });`),
        '-j1',
      ),
    );
    for (const query of ['8000', 'Error: port 8000 refused', 'socket 500'])
      expect(await search(query), query).toEqual(['s[a=0,b=0]']);
    expect(await search('8049')).toEqual([]);
    expect((await texts('.unsearched'))[0]).toMatch(/^The messages of \d+ failed walks were not kept/);
    await search('refused');
    expect(await texts('.total, .unsearched')).toEqual(['100 walks', '']);
  });
});
