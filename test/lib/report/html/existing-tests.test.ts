// The page of a run of existing tests.

import { describe, expect, test } from 'vitest';
import { readJsonl } from '../readers.js';
import { CHROMIUM, ran, useChromium } from './browser.js';

const IMPORTS = `import assert from 'node:assert'; import fs from 'node:fs'; import { test } from 'node:test';`;
const IN_LIMA = ['--with', 'node', '--matrix', 'TZ=UTC,America/Lima', '--no-confirm'];
const HOSTILE_NAME = '<img src=x onerror=owned=1> &tests=9#?';

describe.skipIf(!CHROMIUM)('the HTML report of existing tests', () => {
  const open = useChromium();

  test('counts a walk with three failed tests once, and gives it to each of their failures', async () => {
    const names = ['one', 'two', 'three'];
    const code = names.map((name) => `test('${name}', () => assert(process.env.TZ === 'UTC', '${name} is off'));`);
    const made = await ran(
      { 'a.test.mjs': IMPORTS + code.join('\n') },
      ...IN_LIMA,
      '--coverage',
      '--reporter',
      'jsonl=r.jsonl',
    );
    const { walks, summary } = readJsonl(made.read('r.jsonl'));
    expect(walks.map(({ failure, failures, tests }) => [failure, failures, tests])).toEqual([
      [undefined, undefined, undefined],
      [0, [0, 1, 2], names],
    ]);

    const { page, texts, cells, firstWalk } = await open(made, { hash: '#causes?cards=0.1.2' });
    expect(await texts('.sentence')).toEqual(['1 of 2 walks failed, in 3 ways.']);
    for (const card of await page.locator('.finding').all()) {
      await card.getByRole('button', { name: 'List its 1 walk' }).click();
      expect(await texts('.id')).toEqual([walks[1].id]);
      await card.getByRole('button', { name: 'Show in the heat map' }).click();
      expect((await cells()).filter((title) => title.includes('1 of 1 walk failed in this way'))).toEqual([
        expect.stringContaining('TZ=America/Lima'),
      ]);
    }
    expect(await firstWalk()).toMatch(/one is off.*two is off.*three is off/s);
    const [onCard] = await texts('.finding .command code');
    expect(onCard).toContain('--with node --matrix');
    expect((await texts('.walk .command code'))[0]).toBe(onCard);

    const { covered, total } = summary.codeCoverage[0].totals.lines;
    expect((await texts('#coverage .metrics div'))[0]).toBe(`lines100% ${covered} of ${total}`);
  });

  test('finds any of 126 tests by name, with its outcome under each setting', async () => {
    const made = await ran(
      {
        'a.test.mjs': `${IMPORTS} for (let n = 0; n < 122; n++) test('case ' + n, () => {}); test(${JSON.stringify(HOSTILE_NAME)}, () => {});`,
        'y.test.mjs': `${IMPORTS} test('settles', () => { if (!fs.existsSync('seen')) { fs.writeFileSync('seen', ''); throw new Error('not yet'); } });`,
        'z.test.mjs': `${IMPORTS} test('dawn', () => { console.log("test('case 121', …"); assert(process.env.TZ === 'UTC', 'too dark'); }); test.skip('dusk');`,
      },
      ...IN_LIMA,
      '--retry',
      '1',
    );
    const { page, texts, search, expectInSight } = await open(made);
    expect(await texts('.tests-total')).toEqual(['126 tests: 1 failed, 1 flaky, 123 passed, 1 skipped']);
    expect(await texts('#tests .test-title')).toEqual(['z.test.mjs › dawn', 'y.test.mjs › settles']);

    await page.locator('#tests').getByRole('button', { name: 'Show more' }).press('Enter');
    expect(await texts(':focus .test-title')).toEqual(['a.test.mjs › case 0']);
    await expectInSight(':focus');

    await page.getByLabel('Find a test').fill('DAWN');
    await page.locator('.test > summary').click();
    await page.waitForSelector('.test .outcome');
    expect(await texts('.test .outcome')).toEqual(['failedTZ=America/LimaAssertionError: too dark', 'passedTZ=UTC']);
    await page.getByRole('link', { name: 'TZ=UTC' }).click();
    await expectInSight('.walk[open]');
    expect(await texts('.walk[open] :is(.id, .outcome)')).toEqual([
      'node[TZ=UTC,file=z.test.mjs]',
      'passeddawn',
      'skippeddusk',
    ]);

    // The log of z.test.mjs has this name too.
    expect(await search('case 121')).toEqual(['node[TZ=UTC,file=a.test.mjs]', 'node[TZ=America/Lima,file=a.test.mjs]']);
    expect(await search('too dark')).toEqual(['node[TZ=America/Lima,file=z.test.mjs]']);
    await search('case 12');
    expect((await texts('.found-test .test-title'))[0]).toBe('a.test.mjs › case 12');

    await search(HOSTILE_NAME);
    await page.locator('.found-test').click();
    await page.reload();
    await expectInSight('.test[open]');
    expect(await texts('#tests .test-title, .test .outcome')).toEqual([
      `a.test.mjs › ${HOSTILE_NAME}`,
      'passedTZ=UTC',
      'passedTZ=America/Lima',
    ]);
    expect(await page.evaluate(() => [window.owned, document.images.length])).toEqual([undefined, 0]);
  });
});
