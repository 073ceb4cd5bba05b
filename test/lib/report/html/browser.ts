import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { needs } from '../../../support/needs.js';
import { project } from '../../../support/project.js';

export const CHROMIUM = needs('chromium');

export const addressOf = (made) => pathToFileURL(join(made.dir, '.combwalk/report.html')).href;

export async function ran(files, ...flags) {
  const made = project(files);
  const { code, stderr } = await made.cli('--reporter', 'html', ...flags);
  expect(code, stderr).not.toBe(2);
  return made;
}

function isInSight(element) {
  const { x, y, width } = element.getBoundingClientRect();
  return element.contains(document.elementFromPoint(x + width / 2, y + 5));
}

export const suiteFile = (code) => ({
  'a.walk.ts': `import { suite } from 'combwalk'; const range = (n) => [...Array(n).keys()]; ${code}`,
});

/** Functions that read a page once it has finished drawing. */
function readersOf(page) {
  const texts = async (selector) => {
    await page.waitForFunction(
      () => document.querySelector('.overview') && !document.querySelector('[aria-busy=true]'),
    );
    return page.locator(selector).allTextContents();
  };
  const cells = () =>
    texts('.cell').then(() => page.locator('.cell').evaluateAll((all) => all.map(({ title }) => title)));
  const search = (text) =>
    page
      .locator('#search')
      .fill(text)
      .then(() => texts('.id'));
  /** Opens the first listed walk, and gives its text. */
  const firstWalk = async () => {
    await texts('.id');
    await page.locator('.walk > summary').first().click();
    return page.locator('.walk[open] > .content').textContent();
  };
  /** Waits until the top of an element can be seen: it is in the window, and nothing covers it. */
  const expectInSight = (selector) =>
    expect.poll(() => page.locator(selector).evaluate(isInSight), { message: selector, timeout: 10_000 }).toBe(true);
  return { page, texts, cells, search, firstWalk, expectInSight };
}

/** Gives a function that opens a project's report offline. The test fails if the page throws, logs or asks for anything. */
export function useChromium() {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(() => browser?.close());

  return async (made, { hash = '', ...options } = {}) => {
    const context = await browser.newContext({
      offline: true,
      permissions: ['clipboard-read', 'clipboard-write'],
      ...options,
    });
    const page = await context.newPage();
    const troubles = [];
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on('console', (message) => troubles.push(message.text()));
    page.on('request', (request) => request.url().startsWith(addressOf(made)) || troubles.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      expect(troubles).toEqual([]);
    });
    await page.goto(addressOf(made) + hash);
    expect(troubles).toEqual([]);
    if (options.javaScriptEnabled !== false) await page.waitForSelector('.overview');
    return readersOf(page);
  };
}
