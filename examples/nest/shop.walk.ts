// A NestJS service, tested through its page in Chromium. It needs no config: the decorators, the HTML file and the
// packages work as they are, here and in a function. It takes the Chromium of Debian, or the one that CHROMIUM names.
//
//   npm install --prefix examples/nest
//   npx combwalk run examples/nest
//   npx combwalk run examples/nest --on localstack
import 'reflect-metadata';
import assert from 'node:assert/strict';
import { NestFactory } from '@nestjs/core';
import { fixture, suite } from 'combwalk';
import { chromium } from 'playwright-core';
import { ShopModule } from './src/shop.module.js';

/** The service, on loopback in each worker. */
const shop = fixture({
  scope: 'worker',
  setup: async () => {
    const app = await NestFactory.create(ShopModule, { logger: false });
    await app.listen(0, '127.0.0.1');
    return app;
  },
  teardown: (app) => app.close(),
});

const browser = fixture({
  scope: 'worker',
  setup: () => chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' }),
  teardown: (opened) => opened.close(),
});

/** A page of its own for each walk. */
const page = fixture({
  use: { shop, browser },
  setup: async ({ shop, browser }) => {
    const opened = await browser.newPage();
    await opened.goto(await shop.getUrl());
    return opened;
  },
  teardown: (opened) => opened.close(),
});

/** The quotes without a coupon, and with one. Delivery is free from €50. */
const QUOTES = {
  tea: { 1: ['€9.40', '€8.95'], 3: ['€18.40', '€17.05'] },
  teapot: { 1: ['€28.90', '€26.50'], 3: ['€72.00', '€64.80'] },
};

export const quotes = suite('quotes', { concurrency: 2, timeoutMs: 60_000 })
  .use({ page })
  .action('item', ['tea', 'teapot'], async (item, { page }) => {
    await page.getByLabel('Item').selectOption(item);
  })
  .action('quantity', [1, 3], (quantity, { page }) => page.getByLabel('Quantity').fill(String(quantity)))
  .action('coupon', ['none', 'TENOFF', 'EXPIRED'], async (coupon, { page }) => {
    if (coupon !== 'none') await page.getByLabel('Coupon').fill(coupon);
  })
  .check('shows the quote', async ({ page, picks: { item, quantity, coupon } }) => {
    await page.getByRole('button').click();
    // Playwright sends this function to the browser as text.
    const shown = await page.waitForFunction(() => {
      const textOf = (selector: string) => document.querySelector(selector)?.textContent;
      return textOf('output');
    });
    const [plain, reduced] = QUOTES[item][quantity];
    assert.equal(await shown.jsonValue(), { none: plain, TENOFF: reduced, EXPIRED: 'Unknown coupon' }[coupon]);
  });
