import type { CodeCoverage } from '../../results/code-coverage.js';

const THRESHOLDS = { met: 'Its thresholds are met.', unmet: 'Its thresholds are not met.', none: '' };

export function codeCoverageText({ name, totals, thresholds, whyNotApplied }: CodeCoverage): string {
  // Rounded down, as the runners do, so that nearly all is never shown as 100%.
  const figures = Object.entries(totals).map(
    ([metric, { covered, total }]) =>
      `${total === 0 ? 100 : Math.floor((10_000 * covered) / total) / 100}% of ${metric}`,
  );
  const verdict =
    thresholds === 'not applied' ? `Its thresholds were not applied, since ${whyNotApplied}.` : THRESHOLDS[thresholds];
  return `Code coverage of ${name}: ${figures.join(', ')}. ${verdict}`.trim();
}
