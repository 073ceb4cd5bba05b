// Playwright drives only its own build of Firefox, so this one pass through the page uses Puppeteer.

import { once } from 'node:events';
import { createServer } from 'node:net';
import puppeteer from 'puppeteer-core';
import { expect, onTestFinished, test } from 'vitest';
import { needs } from '../../../support/needs.js';
import { VOLUME } from '../suites.js';
import { addressOf, ran } from './browser.js';
import '../../../support/without-confirming.js';

const executablePath = needs('firefox-esr');

test.skipIf(!executablePath)('the HTML report works in Firefox, from its verdict to one walk and back', async () => {
  const made = await ran({ 'volume.walk.ts': VOLUME });
  // Firefox asks its makers' servers for settings. This proxy drops those requests.
  const wall = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(wall, 'listening');
  onTestFinished(() => void wall.close());
  const extraPrefsFirefox = {
    'network.proxy.type': 1,
    'network.proxy.socks': '127.0.0.1',
    'network.proxy.socks_port': wall.address().port,
    'network.proxy.socks_remote_dns': true,
    'network.proxy.failover_direct': false,
  };
  const browser = await puppeteer.launch({ browser: 'firefox', executablePath, extraPrefsFirefox, timeout: 90_000 });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  const shown = (selector) =>
    expect.poll(() => page.$$eval(selector, (all) => all.map(({ textContent }) => textContent)), { timeout: 20_000 });

  await page.goto(addressOf(made));
  await shown('.sentence').toEqual(['7 of 22 walks failed, in 2 ways.']);
  await shown('.cell b').toEqual(['17%', '17%', '17%', '100%']);
  await shown('.bar.serial').toEqual(['off', 'zstd']);
  await page.click('.cell');
  await page.type('#search', 'create=4096');
  await page.click('.walk > summary');
  const id = 'volume[fs=ext4,create=4096,zip=off,resize=2]';
  await shown('.walk[open] .id').toEqual([id]);
  await page.reload();
  await shown('.walk[open] :is(.id, .line)').toEqual([id, 'create made 4096\n']);
  await page.evaluate(() => history.back());
  await shown('.walk[open] .id, .total').toEqual(['1 walk']);
  expect(errors).toEqual([]);
});
