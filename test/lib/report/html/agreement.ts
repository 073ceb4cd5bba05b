import { expect } from 'vitest';
import { readJsonl } from '../readers.js';

const FIRST_PAGE = 12;

/**
 * Checks that an open page says the same as JSON Lines and the terminal: about the counts, and about each failure's walks,
 * heat map, causes and replay command. `printed` is the terminal's text under `--verbose`.
 */
export async function expectAgreement({ page, texts, cells, search }, jsonLines, printed) {
  const { walks, summary } = readJsonl(jsonLines);
  const count = async () => Number.parseInt((await texts('.total'))[0], 10);
  const failed = walks.filter(({ failures }) => failures);
  expect(failed.length).toBeGreaterThan(0);
  expect(printed).toMatch(new RegExp(`FAILED +${walks.length} walks:.* ${failed.length} failed`));
  expect((await texts('.sentence'))[0]).toContain(
    `${failed.length} of ${walks.length} walks failed, in ${summary.failures.length} way`,
  );
  for (const outcome of new Set(walks.map((walk) => walk.outcome))) {
    await page.getByLabel('Outcome').selectOption(outcome);
    expect(await count(), outcome).toBe(walks.filter((walk) => walk.outcome === outcome).length);
  }

  // The page puts the largest failures first.
  const largestFirst = [...summary.failures.entries()].sort(([, a], [, b]) => b.count - a.count);
  for (const [card, [position, failure]] of largestFirst.entries()) {
    const own = walks.filter(({ failures }) => failures?.includes(position));
    const query = new URLSearchParams({ cards: card, failure: card, map: failure.suite, mapped: card });
    await page.goto(`${page.url().split('#')[0]}#causes?${query}`);
    await page.waitForSelector(`details.finding:nth-child(${card + 1})[open]`);
    expect([await count(), own.length]).toEqual([failure.count, failure.count]);
    expect(await texts('.id')).toEqual(own.slice(0, FIRST_PAGE).map(({ id }) => id));
    const inCells = (await cells()).map((title) =>
      Number(/: (\d+) of \d+ walks? failed in this way$/.exec(title)?.[1] ?? 0),
    );
    expect(inCells.reduce((sum, each) => sum + each, 0)).toBe(own.length);
    for (const text of await texts('.finding[open] :is(h3, .share, .cause, .command code)'))
      expect(printed).toContain(text);
    if (failure.test) for (const { tests } of own) expect(tests).toContain(failure.test);
  }

  await page.goto(`${page.url().split('#')[0]}#walks`);
  for (const { id } of new Map(failed.map((walk) => [walk.suite, walk])).values())
    expect(await search(id)).toEqual(walks.flatMap((walk) => (walk.id === id ? id : [])).slice(0, FIRST_PAGE));
}
