import { formatCount, plural } from '../../base/counts.js';
import type { Summary } from '../../results/summary.js';

/** Names the options that the run has not tested because all their walks were cancelled: `most` of them for each suite. */
export function cancelledLines({ suites }: Summary, most: number): string[] {
  return suites.flatMap(({ name, cancelled = [] }) => {
    const lines = cancelled.slice(0, most).map(({ pick, walks, reasons }) => {
      const what = pick === undefined ? name : `${pick} of ${name}`;
      const which = walks === 1 ? 'its only walk was' : `all its ${formatCount(walks)} walks were`;
      return `Not tested: ${what}, since ${which} cancelled${reasons.length > 0 ? `: ${reasons.join('; ')}` : ''}`;
    });
    const more = cancelled.length - most;
    return more > 0 ? [...lines, `… and ${plural(more, 'more option')} of ${name}, which --verbose shows.`] : lines;
  });
}
