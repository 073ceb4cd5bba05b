// The page's search agrees with the command line.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readJsonl } from '../readers.js';
import { CHROMIUM, ran, useChromium } from './browser.js';

const suiteFile = (code) => ({ 'a.walk.ts': `import { suite } from 'combwalk'; ${code}` });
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

describe.skipIf(!CHROMIUM)('the search of the HTML report', () => {
  const open = useChromium();

  test.each([1, 2])(
    'counts, picks, ids and steps agree with JSON Lines, --pick and trace, on seed %i',
    async (seed) => {
      const suites = fc.sample(anySuite, { seed, numRuns: 4 });
      const code = ['io', 'audio', 's', 's2'].map((name, at) => codeOf(name, suites[at])).join('\n');
      const made = await ran(suiteFile(code), '--reporter', 'jsonl=r.jsonl');
      const { walks } = readJsonl(made.read('r.jsonl'));
      const { page, texts, search, firstWalk } = await open(made);
      for (const outcome of new Set(walks.map((walk) => walk.outcome))) {
        await page.getByLabel('Outcome').selectOption(outcome);
        expect(Number.parseInt((await texts('.total'))[0], 10), outcome).toBe(
          walks.filter((walk) => walk.outcome === outcome).length,
        );
      }

      await page.getByLabel('Outcome').selectOption('any');
      const picks = suites.flatMap(({ steps }) =>
        steps.flatMap(([name, options]) => options.map((option) => `${name}=${option}`)),
      );
      for (const pick of fc.sample(fc.constantFrom(...picks), { seed, numRuns: 5 })) {
        const ids = await made.ids('--pick', pick);
        expect(await search(pick), pick).toEqual(ids.slice(0, 12));
        expect(Number.parseInt((await texts('.total'))[0], 10), pick).toBe(ids.length);
      }
      for (const { id } of new Map(walks.map((walk) => [walk.outcome, walk])).values()) {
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
