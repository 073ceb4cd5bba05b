import { formatCount } from '../../../base/counts.js';
import type { CodeCoverage } from '../../../results/code-coverage.js';
import { coveredPercent, thresholdsText } from '../../terminal/code-coverage-text.js';
import { type Child, el, section } from './dom.js';
import type { Model } from './model.js';

const TONES = { met: 'passed', unmet: 'failed', 'not applied': 'incomplete', none: 'skipped' };

function coverageCard(coverage: CodeCoverage): HTMLElement {
  const { name, totals, thresholds } = coverage;
  const metrics = Object.entries(totals).map(([metric, counts]) =>
    el(
      'div',
      {},
      el('dt', {}, metric),
      el(
        'dd',
        {},
        el('b', {}, `${coveredPercent(counts)}%`),
        el('span', 'muted', ` ${formatCount(counts.covered)} of ${formatCount(counts.total)}`),
        el('div', 'meter', el('span', { style: `width: ${coveredPercent(counts)}%` })),
      ),
    ),
  );
  return el(
    'div',
    `card stack ${TONES[thresholds]}`,
    el('div', 'title', el('h3', {}, `Code coverage of ${name}`), el('span', 'thresholds', thresholdsText(coverage))),
    el('dl', 'metrics', metrics),
  );
}

export function codeCoverageSection({ summary: { codeCoverage = [] } }: Model): Child {
  return (
    codeCoverage.length > 0 &&
    section(
      'coverage',
      'Coverage',
      "How much of the project's code ran in at least one walk.",
      el('div', 'stack', codeCoverage.map(coverageCard)),
    )
  );
}
