// Where an address lands, and where Back returns to.

import { describe, expect, test } from 'vitest';
import { addressOf, CHROMIUM, ran, suiteFile, useChromium } from './browser.js';

/** Twelve failures with tall cards, twelve errors of serial actions, and a wide heat map that is hot far to its right. */
const MANY = suiteFile(`let wide = suite('wide').param('fs', ['ext4', 'xfs']).param('op', range(40));
  for (const n of range(12))
    wide = wide.check('c' + n, ({ picks, log }) => {
      if (picks.fs === 'xfs' && picks.op === 28 + n) throw (log('line\\n'.repeat(30)), new Error('no'));
    });
  export default wide;
  export const stuck = suite('stuck').serial('mode', range(12), (mode) => { throw new Error('cannot ' + mode); }).check('c', () => {});`);
const PHONE = { width: 390, height: 700 };
const card = (number) => `details.finding:nth-child(${number})`;

describe.skipIf(!CHROMIUM)('the addresses of the HTML report', () => {
  const open = useChromium();

  test('show the card or the walk that they name', async () => {
    const made = await ran(MANY, '--no-confirm');
    const { page, texts, expectInSight } = await open(made);
    await page.locator(`${card(3)} h3`).click();
    await page.waitForURL(/cards=/);
    const sent = await open(made, { hash: new URL(page.url()).hash, viewport: PHONE });
    await sent.expectInSight(`${card(3)}[open]`);
    await page.reload();
    await expectInSight(`${card(3)}[open]`);
    await expectInSight(`${card(3)} .message`);

    // These two lie beyond the first page of their lists.
    for (const kind of ['details.finding', 'article.finding']) {
      await page.locator(`.list:has(> ${kind}) + .more`).press('Enter');
      await expectInSight(`${kind}:nth-child(11):focus-within`);
      const selector = `${kind}:nth-child(12)`;
      const href = await page.locator(`${selector} .own-link`).getAttribute('href');
      await sent.page.goto(addressOf(made) + href);
      await sent.page.reload();
      await sent.expectInSight(selector);
    }

    await page.goto(`${addressOf(made)}#walks?walks=0`);
    await expectInSight('.walk[open]');
    expect(await texts('.walk[open] :is(.badge, .id)')).toEqual(['passed', 'wide[fs=ext4,op=0]']);
    expect((await texts('.apart p'))[0]).toContain('which the list below does not have');
    await page.goto(`${addressOf(made)}#walks?outcome=any&walks=70`);
    await expectInSight('.results .walk[open]');
    expect(await texts('.walk[open] .id')).toEqual(['wide[fs=xfs,op=30]']);
  });

  test('are left and returned to at the same place, in the same theme, with the hot cells in sight', async () => {
    const { page, texts, expectInSight } = await open(await ran(MANY, '--no-confirm'), {
      viewport: { width: 800, height: 700 },
    });
    const topOf = (selector) => page.locator(selector).evaluate((each) => Math.round(each.getBoundingClientRect().top));
    const theme = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    await texts('.cell');
    for (const link of ['.cell[title^="fs=xfs, op=28"]', `${card(1)} .actions button:first-child`]) {
      await page.locator(link).evaluate((each) => scrollBy(0, each.getBoundingClientRect().top - 333));
      await expectInSight(link);
      await page.locator(link).click();
      await expectInSight('#walks');
      await page.getByLabel('Switch between light and dark').click();
      const [chosen, left] = [await theme(), await topOf('#walks')];
      await page.goBack();
      await expect.poll(() => topOf(link)).toBe(333);
      expect(await theme()).toBe(chosen);
      await page.goForward();
      await expect.poll(() => topOf('#walks')).toBe(left);
      await page.goBack();
      await expect.poll(() => topOf(link)).toBe(333);
    }

    await page.locator('#heat').evaluate((each) => scrollBy(0, each.getBoundingClientRect().top - 111));
    await page.goto('about:blank');
    await page.goBack();
    await expect.poll(() => topOf('#heat')).toBe(111);

    const earlier = page.locator('#heat .sideways button').first();
    await expect.poll(() => earlier.textContent()).toMatch(/^← \d+ more columns$/);
    await page.locator('#heat .scroller').evaluate((grid) => grid.scrollTo(0, 0));
    await page.getByRole('button', { name: /more columns, 12 with failures →/ }).click();
    await expect
      .poll(() => page.locator('#heat .scroller').evaluate(({ scrollLeft }) => scrollLeft))
      .toBeGreaterThan(300);
  });
});
