import { describe, expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { linkPackage } from '../../../support/type-check.js';
import { CHROMIUM, useChromium } from './browser.js';

describe.skipIf(!CHROMIUM)('the HTML report', () => {
  const open = useChromium();

  test('shows a generated value exactly, finds it as its card writes it, and tells its failures apart', async () => {
    const made = project({
      'a.walk.ts': `import { generate, suite } from 'combwalk'; import * as fc from 'fast-check';
        export const text = suite('text').param('mode', ['a', 'b']).param('n', generate(fc.string({ unit: fc.constantFrom(' ', '\\u00a0') })))
          .check('is short', ({ picks }) => (picks.mode === 'a' ? picks.n.length < 2 : !picks.n.includes('\\u00a0')));
        export const plain = suite('plain').param('n', [1, 2]).check('holds', () => true);`,
    });
    linkPackage(made, 'fast-check');
    await made.cli('--reporter', 'html', '-j1');
    const { page, texts, search } = await open(made);
    await texts('.cause');
    const shown = await page.locator('.cause').allInnerTexts();
    expect(shown).toEqual(
      expect.arrayContaining(['Smallest value found: n="  "', 'Smallest value found: n="\\u{a0}"']),
    );
    const entries = await texts('#heat option');
    expect(entries.filter((entry) => entry.includes('n="'))).toHaveLength(2);

    expect(new Set(await search('mode=a and n="  "'))).toEqual(new Set(['text[mode=a,n="  "]']));
    expect(await search('text › is short')).toContain('text[mode=a,n="  "]');
    await search('n=7');
    await expect.poll(() => page.locator('#walks').textContent()).toContain('only if it failed or was traced');
  });
});
