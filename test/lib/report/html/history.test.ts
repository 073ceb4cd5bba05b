import { describe, expect, test } from 'vitest';
import { STALE_STORE } from '../../../support/stale-store.js';
import { CHROMIUM, ran, useChromium } from './browser.js';

describe.skipIf(!CHROMIUM)('the HTML report', () => {
  const open = useChromium();

  test('draws a history, with a lane for each client, a band for the fault, and the witness in view', async () => {
    const { texts, page } = await open(await ran(STALE_STORE, '--no-confirm'));
    expect(await texts('.history-name')).toEqual(expect.arrayContaining(['client 0', 'client 1', 'client 2', 'fault']));
    expect(await texts('.history-bar.band')).toContain('isolate(n0)');
    expect(await texts('.history-bar.unexplained')).toEqual([expect.stringContaining("get → '<b>")]);
    expect((await texts('.history-bar.witness')).join()).toContain('put(');
    const { x } = await page.locator('.history-bar.unexplained').boundingBox();
    expect(x > 0 && x < page.viewportSize().width).toBe(true);
  });
});
