import { formatCount, plural } from '../base/counts.js';
import type { Summary } from '../results/summary.js';
import { isFailingError } from '../results/verdict.js';

/** Says why a run did not pass, if its failures and errors do not already say so. */
export function shortfallOf(summary: Summary): string | undefined {
  const { counts, stopped } = summary;
  const missing =
    counts.missing > 0 &&
    `${formatCount(counts.missing)} of ${plural(counts.planned, 'walk')} ${counts.missing === 1 ? 'has' : 'have'} no result${stopped ? ` (stopped: ${stopped})` : ''}.`;
  return [unlistedReasonOf(summary), missing].filter(Boolean).join(' ') || undefined;
}

/** The reason for a verdict that neither a failure, an error nor a missing walk accounts for. */
export function unlistedReasonOf({ verdict, counts, failures, errors }: Summary): string | undefined {
  if (verdict === 'passed' || failures.length > 0 || errors.some(isFailingError)) return undefined;
  if (verdict === 'incomplete')
    return counts.missing + errors.length > 0 ? undefined : 'No walk ran to its end, so nothing was shown to work.';
  return counts.blocked > 0
    ? `${plural(counts.blocked, 'walk')} could not run.`
    : `${plural(counts.flaky, 'walk')} passed only on a retry, and --fail-on-flaky is set.`;
}

/** The suites, sorted by how many of their walks keep the run from passing. */
export function worstFirst(suites: Summary['suites']): Summary['suites'] {
  const badWalks = ({ counts }: Summary['suites'][number]): number => counts.failed + counts.blocked + counts.missing;
  return suites.toSorted((a, b) => badWalks(b) - badWalks(a));
}
