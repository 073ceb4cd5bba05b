import type { CodeCoverage } from '../../results/code-coverage.js';

const THRESHOLDS = { met: 'Its thresholds are met.', unmet: 'Its thresholds are not met.', none: '' };

/** Rounded down, as the runners do, so that nearly all is never shown as 100%. */
export function coveredPercent({ covered, total }: CodeCoverage['totals'][string]): number {
  return total === 0 ? 100 : Math.floor((10_000 * covered) / total) / 100;
}

export function thresholdsText({ thresholds, whyNotApplied }: CodeCoverage): string {
  return thresholds === 'not applied'
    ? `Its thresholds were not applied, since ${whyNotApplied}.`
    : THRESHOLDS[thresholds];
}

export function codeCoverageText(coverage: CodeCoverage): string {
  const figures = Object.entries(coverage.totals).map(([metric, total]) => `${coveredPercent(total)}% of ${metric}`);
  return `Code coverage of ${coverage.name}: ${figures.join(', ')}. ${thresholdsText(coverage)}`.trim();
}
