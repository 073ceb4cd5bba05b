// What the page shows of a failure and of a walk.

import { describe, expect, test } from 'vitest';
import { TOSS } from '../../../support/toss.js';
import { CHROMIUM, ran, useChromium } from './browser.js';

const PNG = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';
const WEBP = 'UklGRhoAAABXRUJQVlA4TA0AAAAvAAAAEAcQERGIiP4HAA==';
const suiteFile = (code) => ({
  'a.walk.ts': `import { suite } from 'combwalk'; const range = (n) => [...Array(n).keys()];
    const picture = (size) => Buffer.concat([Buffer.from('${PNG}', 'base64'), Buffer.alloc(size)]); ${code}`,
});

describe.skipIf(!CHROMIUM)('the HTML report', () => {
  const open = useChromium();

  test('says what was covered, and what explain took and found', async () => {
    const made = await ran(
      suiteFile(`export const s = suite('s').param('a', range(3)).param('b', range(3)).param('c', range(3)).param('d', range(3))
        .check('one', ({ picks }) => picks.a !== 1).check('two', ({ picks, attach }) => (attach('picks', Object.values(picks).join()), !(picks.b === 1 && picks.c === 1)));`),
      '--strength',
      '2',
    );
    await made.cli('explain', '--budget', '2');
    await made.cli('report', '--reporter', 'html');
    expect((await (await open(made)).texts('.verdict'))[0]).toMatch(
      /s: .*pairs.*explain took 2 more walks.*used up its --budget/,
    );
    await made.cli('explain');
    const { stdout } = await made.cli('report', '--reporter', 'default', '--reporter', 'html');
    const { texts } = await open(made);
    expect(await texts('.finding h3, .share')).toEqual(['s › one', '3 of 9 walks', 's › two', 'found by explain']);
    expect((await texts('.sentence'))[0]).toContain('explain found 1 more way');
    const shown = await texts('.finding:nth-child(2) .pick');
    expect(await texts('.finding:nth-child(2) .quiet .block')).toEqual([shown.slice(0, 4).join()]);
    for (const command of await texts('.command code')) expect(stdout).toContain(command);
  });

  test('tells a confirmed cause from a suspected one and from chance, and says what was not tested', async () => {
    const made = await ran(
      suiteFile(`${TOSS}
        export const sure = suite('sure').param('a', range(3)).check('c', ({ picks, cancel }) => (picks.a === 2 ? cancel('no disk') : picks.a === 0));
        export const luck = suite('luck').param('n', range(40)).check('c', () => toss() > 0.4);`),
      '-j1',
    );
    await made.cli('explain');
    await made.cli('report', '--reporter', 'html');
    const { texts, firstWalk } = await open(made, { hash: '#walks?suite=luck' });
    expect(await texts('.finding :is(h3, .certainty)')).toEqual([
      'luck › c',
      'by chance',
      'sure › c',
      'confirmed cause',
    ]);
    expect(await firstWalk()).toMatch(/replay .* --repeat \d+/);
    expect((await texts('.overview'))[0]).toContain(
      'Not tested: a=2 of sure, since its only walk was cancelled: no disk',
    );

    await made.cli('--grep', '^sure', '--no-confirm', '--reporter', 'html');
    expect(await (await open(made)).texts('.certainty')).toEqual(['suspected cause']);
  });

  test('states the time budget, gives a fixed failure as good news, and keeps batches beside the timeline', async () => {
    const made = await ran(
      suiteFile(
        `export const s = suite('s').param('a', range(3)).check('c', ({ picks }) => !process.env.BUG || picks.a > 0);`,
      ),
      ...['--env', 'BUG=1', '--no-confirm', '--reporter', 'baseline=known.json'],
    );
    await made.cli('--time-budget', '5m', '--baseline', 'known.json', '--reporter', 'html');
    const { page, texts } = await open(made);
    const [overview, timeline] = await texts('.overview, #timeline');
    expect(overview).toMatch(/time budget of 5 min.*1 failure fixed/s);
    expect([overview, timeline].map((text) => /\d epochs? · \d+ batch/.test(text))).toEqual([false, true]);
    expect(await texts('.absent .title')).toEqual(['✓ fixeds › c']);
    const colourOf = (selector) => page.locator(selector).evaluate((each) => getComputedStyle(each).color);
    expect(await colourOf('.absent .badge')).toBe(await colourOf('.passed h1'));
  });

  test('shows attachments of every kind on the card, and says how to get one that is too large', async () => {
    const made = await ran(
      suiteFile(`export const s = suite('s').check('c', ({ attach }) => {
        attach('a.png', picture(0));
        attach('b.webp', Buffer.from('${WEBP}', 'base64'));
        attach('note', 'plain words');
        attach('buffer', Buffer.from('grüße'));
        attach('array', new Uint8Array([0, 1, 2]).buffer);
        attach('blob', new Blob([new Uint8Array([0, 255])]));
        attach('big.bin', Buffer.alloc(1_500_000));
        throw new AggregateError([new Error('north'), new Error('south')]);
      });`),
    );
    const { page, texts } = await open(made);
    await expect
      .poll(() => page.locator('.finding img').evaluateAll((all) => all.map(({ naturalWidth }) => naturalWidth)))
      .toEqual([1, 1]);
    expect(await texts('.finding .quiet .block')).toEqual(['plain words', 'grüße']);
    const links = await page.locator('a[download]').evaluateAll((all) => all.map(({ href }) => href.split(',')[1]));
    expect(links.slice(2)).toEqual(['AAEC', 'AP8=']);
    expect((await texts('.finding .content'))[0]).toMatch(/north.*south.*big\.bin \(1\.5 MB\)/s);
    await page.getByTitle('Enlarge a.png').click();
    expect((await page.locator('dialog img').boundingBox()).width).toBeGreaterThan(400);

    const [command] = await texts('.finding .command code');
    await made.cli(...command.replaceAll("'", '').split(' ').slice(1));
    expect(made.read('attachments/big.bin')).toHaveLength(1_500_000);
  });

  test("keeps every example's picture and log, also from before a serial action", async () => {
    const { page, texts } = await open(
      await ran(
        suiteFile(`export const ways = suite('ways').param('n', range(21)).check('c', ({ picks, attach, log }) => {
            attach('shot', picture(480_000)); log('log of ' + picks.n);
            throw new Error(picks.n < 20 ? 'common' : 'rare');
          });
          export const late = suite('late').action('n', range(20), (n, { attach, log }) => { attach('shot', picture(300_000)); log('early ' + n); })
            .serial('mode', ['m'], () => {}).check('c', ({ picks }) => picks.n < 19);`),
        '-j1',
      ),
      { hash: '#causes?cards=0.1.2' },
    );
    await page.waitForSelector('.finding:nth-child(3) img');
    expect(await texts('.finding .log-lines')).toEqual(['c log of 0\n', 'c log of 20\n', 'n early 19\n']);
    expect(await page.locator('.finding img').count()).toBe(3);
  });

  test('shows how far a blocked or missing walk came, and why it stopped', async () => {
    const blocked = await open(
      await ran(
        suiteFile(`export const s = suite('s').action('create', [1, 2], (_, { log }) => log('made'))
          .serial('mode', ['ok', 'bad'], (mode) => { if (mode === 'bad') throw new Error('cannot switch'); }).check('read', () => {});`),
      ),
    );
    await blocked.page.getByRole('button', { name: 'List the walks that it blocked' }).click();
    expect(await blocked.texts('.id')).toEqual(['s[create=1,mode=bad]', 's[create=2,mode=bad]']);
    expect(await blocked.firstWalk()).toMatch(
      /✓create1!mode.*serial action mode=bad failed.*cannot switch.*create made/s,
    );

    const missing = await open(
      await ran(
        suiteFile(
          `export const s = suite('s').action('create', [1], () => {}).serial('mode', ['a', 'b'], () => {}, { fresh: false }).check('read', () => false);`,
        ),
        '--bail',
        '1',
      ),
      { hash: '#walks?outcome=missing' },
    );
    expect(await missing.firstWalk()).toMatch(/✓create1!mode.*It stopped at --bail/s);
  });

  test('opens a long log at its end, with the step of each line', async () => {
    const { page, texts } = await open(
      await ran(
        suiteFile(`const talk = ({ log }) => { for (const n of range(100)) log('line ' + n); };
          export const s = suite('s').check('one', talk).check('two', (context) => { talk(context); return false; });`),
      ),
    );
    expect((await texts('.finding .line')).slice(99, 101)).toEqual(['one line 99\n', 'two line 0\n']);
    await expect
      .poll(() =>
        page
          .locator('.log-lines')
          .evaluate((log) => [log.scrollTop > 0, log.scrollHeight - log.scrollTop - log.clientHeight < 2]),
      )
      .toEqual([true, true]);
  });
});
