// Addresses, the heat map, the keyboard and small screens.

import { describe, expect, test } from 'vitest';
import { VOLUME } from '../suites.js';
import { addressOf, CHROMIUM, ran, suiteFile, useChromium } from './browser.js';
import '../../../support/without-confirming.js';

async function travel({ page, texts }) {
  const state = async () => ({
    open: await texts('.finding[open] h3, .walk[open] .id, .chip, .total'),
    controls: await page.locator('select, input').evaluateAll((all) => all.map(({ value }) => value)),
    theme: await page.evaluate(() => getComputedStyle(document.body).backgroundColor),
  });
  await page.getByLabel('Switch between light and dark').click();
  await page.getByLabel('Rows').selectOption('resize');
  await page.locator('.finding > summary').first().click();
  await page.getByRole('button', { name: 'List its 3 walks' }).click();
  await page.locator('#search').fill('zip=off <b>&?#');
  await page.locator('#search').fill('zip=off');
  const listed = await state();
  await page.locator('.walk > summary').last().click();
  await page.waitForSelector('.walk[open] .steps');
  const opened = await state();
  expect(opened.open).toEqual([
    'volume › resize',
    'volume › resize ×',
    '2 walks',
    'volume[fs=xfs,create=4096,zip=off,resize=2]',
  ]);

  await page.reload();
  await expect.poll(state).toEqual(opened);
  await expect
    .poll(() => page.locator('.walk[open]').evaluate((walk) => walk.getBoundingClientRect().top < innerHeight))
    .toBe(true);
  await page.evaluate(() => history.back());
  await expect.poll(state).toEqual(listed);
}

describe.skipIf(!CHROMIUM)('in Chromium', () => {
  const open = useChromium();

  test('every view has an address, and one that names nothing opens the overview', async () => {
    const made = await ran({ 'volume.walk.ts': VOLUME });
    await travel(await open(made));
    const { page, texts } = await open(made, { hash: '#walks' });
    await expect
      .poll(() => page.locator('#walks').evaluate((walks) => walks.getBoundingClientRect().top))
      .toBeLessThan(200);
    for (const hash of [
      '#nowhere',
      '#walks?walks=22',
      '#heat?map=volume&rows=%3Cimg%3E',
      '#walks?suite=volume&picks=0.9',
      '#?constructor=1',
      '#%E0',
    ]) {
      await page.getByRole('link', { name: 'Walks' }).click();
      expect(await page.getByRole('alert').count()).toBe(0);
      await page.goto(addressOf(made) + hash);
      await page.getByRole('alert').waitFor();
      expect(await texts('.total'), hash).toEqual(['7 walks']);
    }
  });

  test('a cell names each outcome, and lists as many walks', async () => {
    const { page, texts, cells } = await open(
      await ran(
        suiteFile(`import { existsSync, writeFileSync } from 'node:fs';
          export const s = suite('s').param('a', ['mixed', 'flaky', 'skipped']).param('b', [1, 2]).param('n', [1, 2])
            .where(({ a, b }) => a === 'mixed' || b === 1).skip(({ a }) => a === 'skipped')
            .check('first', ({ picks: { a, b, n } }) => {
              if (a !== 'flaky') return !(b === 1 && n === 1);
              return existsSync('seen' + n) || (writeFileSync('seen' + n, ''), false);
            })
            .serial('mode', ['ok', 'broken'], (mode) => { if (mode === 'broken') throw new Error('no'); }, { fresh: false })
            .where(({ a, mode }) => (a === 'mixed') === (mode === 'broken'));`),
        '--retry',
        '1',
      ),
      { hash: '#heat?map=s&rows=a&columns=b' },
    );
    expect(await cells()).toEqual([
      'a=mixed, b=1: 1 failed, 1 blocked, of 2 walks',
      'a=mixed, b=2: none of 2 walks ran: 2 blocked',
      'a=flaky, b=1: 2 flaky, of 2 walks',
      'a=flaky, b=2: no such walk',
      'a=skipped, b=1: none of 2 walks ran: 2 skipped',
      'a=skipped, b=2: no such walk',
    ]);
    expect(await texts('.cell b')).toEqual(['100%', 'blocked', 'flaky', '–', 'skipped', '–']);
    await page.getByTitle('a=mixed, b=1').click();
    expect(await texts('.walk .badge')).toEqual(['failed', 'blocked']);
    expect((await texts('.sentence'))[0]).toContain('3 walks were blocked. 2 walks were flaky.');
    await page.locator('.bar.epoch').first().hover();
    expect((await texts('.readout'))[0]).toContain('1 failed · 2 flaky');
  });

  test('the axes stay, and the focus stays in sight', async () => {
    const { page, texts } = await open(
      await ran(
        suiteFile(`export const s = suite('s').param('a', range(3)).param('b', range(40)).param('c', range(900))
          .check('go', ({ picks: { a, c } }) => { if (c === 5 && a < 2) throw new Error(['too hot', 'too cold'][a]); });`),
      ),
      { hash: '#heat?map=s&rows=a&columns=b', viewport: { width: 800, height: 700 } },
    );
    const axes = () => texts('.axis');
    const focused = () =>
      page.evaluate(() => document.activeElement.name || document.activeElement.className || document.activeElement.id);
    expect(await texts('[name=Failure] option')).toEqual(['any', 'go: Error: too hot', 'go: Error: too cold']);
    await page.getByLabel('Failure').selectOption({ index: 2 });
    expect(await axes()).toEqual(['b', 'a']);
    for (const _ of 'bc') await page.getByLabel('Rows').press('ArrowDown').then(axes);
    expect([await axes(), await focused()]).toEqual([['b', 'c'], 'Rows']);

    await page.locator('.cell').first().focus();
    await page
      .getByLabel('Rows')
      .evaluate((list) => Object.assign(list, { value: 'a' }).dispatchEvent(new Event('change')));
    await expect.poll(axes).toEqual(['b', 'a']);
    expect(await focused()).toContain('cell');
    for (const key of ['ArrowRight', 'ArrowLeft'])
      for (let moves = 0; moves < (key === 'ArrowRight' ? 39 : 30); moves++) await page.keyboard.press(key);
    const isInSight = () => {
      const { x, y, height } = document.activeElement.getBoundingClientRect();
      return document.activeElement.contains(document.elementFromPoint(x + 5, y + height / 2));
    };
    expect(await page.evaluate(isInSight)).toBe(true);

    await page.locator('#search').fill('c=6');
    await page.getByRole('button', { name: 'Look among all outcomes' }).press('Enter');
    expect([await texts('.total'), await focused()]).toEqual([['120 walks'], 'search']);
  });

  test('on a phone, all sections can be reached, options are readable, and names stand before their values', async () => {
    const { page, firstWalk } = await open(
      await ran(
        suiteFile(`export const s = suite('s').param('שם', ['אחד', 'שניים']).param('لون', ['أحمر', 'أزرق'])
          .action('a very long name of a step that goes on and on and on and on', ['compression-zstd-19'], (_, { picks }) => { if (picks['שם'] === 'אחד') throw new Error('no'); });`),
      ),
      { viewport: { width: 390, height: 800 } },
    );
    await firstWalk();
    const boxes = (selector) =>
      page.locator(selector).evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));
    expect((await boxes('.links a')).map(({ right }) => right <= 390)).toEqual(Array(5).fill(true));
    expect((await boxes('.walk[open] .failed .pick'))[0].height).toBeLessThan(25);
    const lefts = (await boxes('.walk[open] .id bdi')).map(({ left }) => left);
    expect([lefts.length, lefts]).toEqual([4, lefts.toSorted((a, b) => a - b)]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  });
});
