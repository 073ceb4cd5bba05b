import { statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readJsonl } from '../readers.js';
import { GREEN, HOSTILE, suiteWith, VOLUME } from '../suites.js';
import { CHROMIUM, ran, useChromium } from './browser.js';

describe.skipIf(!CHROMIUM)('the HTML report, in Chromium', () => {
  const open = useChromium();

  test('shows a sequence move by move, and what was explored', async () => {
    const made = await ran(
      {
        'up.walk.js': `import { suite } from 'combwalk';
        export const up = suite('up').state(() => ({ n: 0 })).invariant('low', ({ state }) => state.n < 3)
          .explore('use', ({ action }) => [action('add', [1, 2], (by, { state, log }) => log('now', (state.n += by)))], { walks: 3 });`,
      },
      '-j1',
    );
    const { page, texts } = await open(made);
    // Three sequences are equally short, and in one worker the tests' fixed seed gives this one.
    expect((await texts('.finding .steps li')).join()).toBe('✓useadd(2)now 2,✕add(2)now 4');
    expect(await page.locator('body').innerText()).toMatch(/\nup › use: 3 walks.*Shortest sequence: 2 moves/s);
  });

  test('shows the verdict, causes, true rates for any two steps, the timeline and searchable traces', async () => {
    const made = await ran({ 'volume.walk.ts': VOLUME }, '--reporter', 'jsonl=r.jsonl');
    const { walks, summary } = readJsonl(made.read('r.jsonl'));
    const { page, texts, cells } = await open(made);
    expect(await texts('h1, .sentence')).toEqual(['failed', '7 of 22 walks failed, in 2 ways.']);
    expect(await texts('.cause')).toEqual([
      'Failed in all 4 walks with fs=xfs and zip=zstd',
      'Failed in all 3 walks with create=4096 and resize=2',
    ]);

    for (const [rows, columns] of [
      ['fs', 'zip'],
      ['create', 'resize'],
      ['resize', 'create'],
      ['zip', 'create'],
    ]) {
      await page.getByLabel('Rows').selectOption(rows);
      await cells();
      await page.getByLabel('Columns').selectOption(columns);
      const expected = new Map();
      for (const { picks, outcome } of walks) {
        const key = `${rows}=${picks[rows]}, ${columns}=${picks[columns]}`;
        const [failed, all] = expected.get(key) ?? [0, 0];
        expected.set(key, [failed + Number(outcome === 'failed'), all + 1]);
      }
      expect((await cells()).sort()).toEqual(
        [...expected].map(([key, [failed, all]]) => `${key}: ${failed} of ${all} walks failed`).sort(),
      );
    }
    await page.getByTitle('zip=off, create=4096').click();
    expect(await texts('.id')).toEqual(['ext4', 'xfs'].map((fs) => `volume[fs=${fs},create=4096,zip=off,resize=2]`));

    expect(await texts('.bar.serial, .bar.undo')).toEqual(['off', 'undo', 'zstd', 'undo']);
    expect(await texts('.bar.epoch')).toEqual(['volume', 'zip=off', 'pass 2: volume', 'pass 2: zip=zstd']);

    await page.getByRole('button', { name: '7 failed' }).click();
    const id = 'volume[fs=ext4,create=4096,zip=zstd,resize=2]';
    for (const [query, total] of [
      ['create=4', '2 walks'],
      ['CANNOT grow', '3 walks'],
      ['xfs unreadable', '4 walks'],
      [`'${id}'`, '1 walk'],
    ]) {
      await page.locator('#search').fill(query);
      expect(await texts('.total'), query).toEqual([total]);
    }
    await page.locator('.walk > summary').click();
    await page.locator('.walk').getByRole('button', { name: 'Copy' }).click();
    expect((await texts('.walk .content'))[0]).toMatch(
      /RangeError: cannot grow.*volume\.walk\.ts:10.*made 4096.*gb: 4096/s,
    );
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(
      `combwalk replay '${id}' --run ${summary.runId}`,
    );
  });

  test('works by keyboard, on a phone, in the dark, and without scripts', async () => {
    const made = await ran({ 'volume.walk.ts': VOLUME });
    const { page, texts } = await open(made, { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    const brightness = () =>
      page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)[0]));
    expect(await brightness()).toBeLessThan(50);
    await page.getByLabel('Switch between light and dark').press('Enter');
    expect(await brightness()).toBeGreaterThan(200);

    await page.getByLabel('Columns').focus();
    await press('Tab', 'ArrowDown', 'ArrowRight', 'Enter');
    expect(await texts('.chip')).toEqual(['volume ×', 'fs=xfs ×', 'zip=zstd ×']);
    await press('/', '6', '4');
    expect(await texts('.total')).toEqual(['2 walks']);
    await page.getByLabel('Zoom in').press('Enter');
    await press('Tab', 'ArrowRight', 'ArrowDown');
    expect((await texts('.readout'))[0]).toMatch(/^Serial action: zip=off/);
    await page.locator('.walk > summary').first().press('Enter');
    await page.waitForSelector('.walk .steps');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    const plain = await open(made, { javaScriptEnabled: false });
    expect(await plain.page.textContent('main')).toMatch(/FAILED.*3 walks with create=4096 and resize=2/s);
  });

  test("keeps users' text as text", async () => {
    const { page, texts } = await open(await ran({ 'hostile.walk.ts': HOSTILE }, '--trace', 'all'));
    await page.getByLabel('Outcome').selectOption('any');
    expect(await texts('.id')).toHaveLength(9);
    for (const selector of ['.walk', '.quiet']) {
      await page.locator(selector).evaluateAll((all) => all.map((details) => Object.assign(details, { open: true })));
      await page.waitForSelector(`${selector} .content`);
    }
    expect((await texts('.walk .message'))[0]).toContain('</script><script>window.owned = 1</script><img src=x');
    expect((await texts('main'))[0]).not.toMatch(/(?![\n\t])[\p{Cc}\u202e]/u);
    expect(await page.evaluate(() => [window.owned, document.images.length])).toEqual([undefined, 0]);
  });

  test('is green for a run that passed, and not for merged shards of which one is missing', async () => {
    const made = await ran({ 'green.walk.ts': GREEN }, '--shard', '1/2');
    const green = await open(made);
    expect(await green.texts('h1, .sentence, .total')).toEqual(['passed', 'All 3 walks passed.', '3 walks']);
    await made.cli('report', '--reporter', 'html');
    const { texts, cells } = await open(made);
    expect(await texts('h1')).toEqual(['incomplete']);
    expect(await texts('.cause')).toEqual(['Shard 2/2 is missing.']);
    expect(await texts('.walk .badge')).toEqual(['missing', 'missing', 'missing']);
    expect((await cells()).filter((title) => title.includes('none of'))).toHaveLength(3);
  });

  test('counts and finds among a million walks, in a small file', async () => {
    const steps = `.param('b', range(500)).param('c', range(50))
      .action('d', range(20), (d, { picks }) => { if (picks.b === 321 && d === 7) throw new Error('rare'); })`;
    const made = await ran({ 's.walk.ts': `const range = (n) => [...Array(n).keys()]; ${suiteWith(steps)}` });
    expect(statSync(join(made.dir, '.combwalk/report.html')).size).toBeLessThan(200_000);
    const { page, texts, cells } = await open(made);
    expect((await cells()).filter((title) => !title.includes(': 0 of'))).toEqual([
      'd=7, b=321: 100 of 100 walks failed',
    ]);
    await page.getByLabel('Outcome').selectOption('any');
    expect((await texts('.total'))[0]).toMatch(/^1,000,000 walks/);
    await page.locator('#search').fill('a=2 b=499 c=49 d=19');
    expect(await texts('.id')).toEqual(['s[a=2,b=499,c=49,d=19]']);
  });
});
