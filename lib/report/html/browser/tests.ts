// What the list of tests, the list of walks and the search share about existing tests.

import { formatCount, plural } from '../../../base/counts.js';
import type { ErrorRecord, TestResult } from '../../../results/details.js';
import { testTitleOf } from '../../../results/test-results.js';
import type { PageTest } from '../page-data.js';
import { type Child, el, inOrder } from './dom.js';
import type { Model } from './model.js';
import type { View } from './view.js';

export type Status = TestResult['status'];

/** The worst comes first. */
export const STATUSES: Status[] = ['failed', 'flaky', 'xpassed', 'passed', 'xfailed', 'skipped'];

export const isTrouble = (status: Status): boolean => status === 'failed' || status === 'flaky';
export const statusOf = ({ walks }: PageTest): Status => STATUSES.find((status) => walks[status]) as Status;
const titleOfTest = ({ file, name }: PageTest): string => testTitleOf(file, name);

/** `3 failed, 120 passed`. */
export function tallyOf(countOf: (status: Status) => number): string {
  return STATUSES.flatMap((status) => (countOf(status) > 0 ? `${formatCount(countOf(status))} ${status}` : [])).join(
    ', ',
  );
}

/** `126 tests: 3 failed, 123 passed`. Each test counts once, by its worst outcome. */
export function testsTally(tests: PageTest[]): string {
  const statuses = tests.map(statusOf);
  return `${plural(tests.length, 'test')}: ${tallyOf((status) => statuses.filter((each) => each === status).length)}`;
}

/** The positions of the tests whose titles have all these words, in any case. A test of just that name comes first. */
export function testsNamed({ tests }: Model, wanted: string[]): number[] {
  const words = wanted.map((word) => word.toLowerCase());
  const titles = tests.map((test) => titleOfTest(test).toLowerCase());
  const phrase = words.join(' ');
  const isExact = (at: number): number => Number(titles[at] === phrase || titles[at].endsWith(` ${phrase}`));
  return [...titles.keys()]
    .filter((at) => words.every((word) => titles[at].includes(word)))
    .sort((a, b) => isExact(b) - isExact(a));
}

export function errorOfTest({ testErrors }: Model, test: PageTest, walk: number): ErrorRecord | undefined {
  return testErrors[test.errors?.[walk] ?? -1];
}

/** The view that has one test open, in a list that a search keeps short. */
export function testView({ tests }: Model, position: number): View {
  return { section: 'tests', named: titleOfTest(tests[position]), tests: String(position) };
}

/** A test in one line: its worst outcome, its title, and how it ended in its walks. */
export function testLine(test: PageTest): Child {
  return [
    el('span', 'badge', statusOf(test)),
    el('span', 'test-title', inOrder(titleOfTest(test))),
    el(
      'span',
      'gist muted',
      tallyOf((status) => test.walks[status]?.length ?? 0),
    ),
  ];
}
