// The page's sequences, and the walks that only `explain` has run.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readJsonl } from '../readers.js';
import { CHROMIUM, ran, suiteFile, useChromium } from './browser.js';

/** It fails once its moves add up to 12, and then attaches those moves. */
const counter = (steps, walks, more) => `export const up = suite('up').state(() => ({ moves: [] }))${steps}
  .invariant('low', ({ state: { moves }, attach }) => {
    if (moves.reduce((sum, by) => sum + by, 0) < 12) return;
    attach('moves', moves.map((by) => 'add(' + by + ')').join(' '));
    ${more}
    throw new Error('too high');
  })
  .explore('use', ({ action }) => [action('add', [0, 1, 2, 6], (by, { state }) => void state.moves.push(by))], ${walks});`;

/** Runs a command that the page offers. */
const paste = (made, command) =>
  made.cli(...[...command.matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word).slice(1));

describe.skipIf(!CHROMIUM)('the HTML report', () => {
  const open = useChromium();

  test('offers explain for an unshrunk sequence, and then shows and finds the walk that explain ran', async () => {
    const code = counter(
      `.serial('mode', ['a'], () => {})`,
      '{ walks: 3 }',
      `attach('big', Buffer.alloc(1_100_000 + moves.length));`,
    );
    const made = await ran(suiteFile(code), '--no-confirm', '-j1');
    const before = await open(made);
    const [longer] = await before.texts('.finding .quiet .block');
    expect(longer).not.toBe('add(6) add(6)');
    await paste(made, (await before.texts('.finding .labelled:has(> h4:text("To shrink")) code'))[0]);
    const { explanation } = await made.summary('report', '--reporter', 'html');

    const { page, texts, search, firstWalk, expectInSight } = await open(made);
    expect(await texts('.finding .quiet .block')).toEqual(['add(6) add(6)']);
    await paste(made, (await texts('.finding .command code'))[0]);
    expect(made.read('attachments/big')).toHaveLength(1_100_002);
    for (const moves of [longer, 'add(6) add(6)']) {
      const id = `up[mode=a,use=${moves}]`;
      expect(await search(id)).toEqual([id]);
      expect(await firstWalk()).toContain(`moves${moves}big`);
    }
    await page.reload();
    await expectInSight('.walk[open]');

    rmSync(join(made.dir, '.combwalk/runs', explanation.runs[0]), { recursive: true });
    await made.cli('report', '--reporter', 'html');
    const without = await open(made);
    expect((await without.texts('.finding'))[0]).toContain('its attachments cannot be shown');
    expect(await without.texts('.finding .quiet .block')).toEqual([]);
  });

  test('says why the moves of a walk are missing', async () => {
    const made = await ran(
      suiteFile(`export const up = suite('up').state(() => ({ n: 0 })).param('ok', [false, true])
        .invariant('low', ({ state, picks }) => picks.ok || state.n < 1)
        .explore('use', ({ action }) => [action('add', range(900), (_, { state }) => void state.n++)], { walks: 6000, length: 3, shrink: false });`),
      ...['--no-confirm', '--reporter', 'jsonl=r.jsonl'],
    );
    const { walks } = readJsonl(made.read('r.jsonl'));
    const { id, number } = walks.findLast(({ outcome }) => outcome === 'failed');
    const { texts, search, firstWalk } = await open(made);
    expect([...new Set(await search(walks[40].id))]).toEqual([walks[40].id]);
    await search(`#${number}`);
    expect(await firstWalk()).toMatch(/moves not shown.*too many sequences/s);
    const { stdout } = await paste(made, (await texts('.walk .command code'))[0]);
    expect(stdout).toContain(id);
    await search('up[ok=false,use=add(999)]');
    expect((await texts('.unsearched'))[0]).toMatch(/^The moves of \d+ walks had no room/);
    await search(walks.at(-1).id);
    expect(await firstWalk()).toContain('The run did not keep what this walk chose');
  });
});
