import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { STALE_STORE } from '../../../support/stale-store.js';
import { raceFile } from '../../worker/walk/races/race-project.js';
import { CHROMIUM, ran, useChromium } from './browser.js';

describe.skipIf(!CHROMIUM)('the HTML report', () => {
  const open = useChromium();

  test('draws a history, with a lane for each client, a band for the fault, and the witness in view', async () => {
    const { texts, page } = await open(await ran(STALE_STORE, '--no-confirm'), {
      viewport: { width: 390, height: 800 },
    });
    expect(await texts('.history-name')).toEqual(expect.arrayContaining(['client 0', 'client 1', 'client 2', 'fault']));
    expect(await texts('.history-bar.band')).toContain('isolate(n0)');
    expect(await texts('.history-bar.unexplained')).toEqual([expect.stringContaining("get → '<b>")]);
    expect((await texts('.history-bar.witness')).join()).toContain('put(');
    for (const call of await page.locator('.history-scroller .unexplained').all())
      await expect.poll(() => call.boundingBox().then(({ x, width }) => x > 90 && x + width < 380)).toBe(true);
    expect(await page.locator('.call.unexplained').evaluate((call) => call.scrollWidth - call.clientWidth)).toBe(0);

    // Whoever has only the page can still get every call.
    const href = await page.getByRole('link', { name: 'history.jsonl.gz' }).getAttribute('href');
    const lines = String(gunzipSync(Buffer.from(href.split(',')[1], 'base64')));
    expect(lines).toContain('isolate(n0)');
    expect(lines).not.toContain('hunter2');
  });

  test('shows a schedule with its doubt first, and draws its calls with a lane for each actor', async () => {
    const suite = `export const s = withStore('s').race('r', {
      '<b>ann': async ({ state }) => { void state.store.set('n', '<i>'); assert.equal(await state.store.get('n'), '<i>'); },
      bob: ({ state }) => state.store.get('n') }, { walks: 20 });`;
    const { texts } = await open(await ran({ 'race.walk.ts': raceFile(suite) }, '--no-confirm'));
    expect((await texts('.finding .doubt, .finding .cause')).slice(0, 2)).toEqual([
      expect.stringContaining('ordered: true'),
      expect.stringContaining('Simplest schedule: 1 deviation'),
    ]);
    expect(await texts('.finding .schedule .deviation')).toEqual([
      expect.stringMatching(/<b>ann.*get\('n'\) → 0.*throws/),
    ]);
    expect(await texts('.finding .history-name')).toEqual([expect.stringContaining('<b>ann')]);
    expect(await texts('.finding .history-bar.call')).toEqual(["get('n') → 0"]);
  });
});
