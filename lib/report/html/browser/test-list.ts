import { formatCount } from '../../../base/counts.js';
import { el, Paged, section } from './dom.js';
import type { Model } from './model.js';

const TESTS_A_PAGE = 50;

/** The tests that other runners ran, the failed ones first, each with how it ended in its walks. */
export function testsSection({ tests }: Model): HTMLElement | undefined {
  if (!tests?.length) return undefined;
  const rows = new Paged(tests, TESTS_A_PAGE, ({ title, counts }) => {
    const tally = Object.entries(counts).flatMap(([status, count]) =>
      count > 0 ? `${formatCount(count)} ${status}` : [],
    );
    return el(
      'div',
      'suite',
      el('div', {}, title),
      el('div', {}, el(counts.failed > 0 ? 'b' : 'span', {}, tally.join(', '))),
    );
  });
  return section(
    'tests',
    'Tests',
    'Each test of the files that ran, counted once for each walk.',
    el('div', 'card flush', rows.element),
  );
}
