// What every format says about a run's baseline, as plain text.

import { formatCount, plural } from '../base/counts.js';
import type { AbsentFailure } from '../results/comparison.js';
import type { Failure, Summary } from '../results/summary.js';

const ABSENT_LISTED = 20;

/** The counts of new, known and fixed failures, and then the gate's verdict. */
export function comparisonLines({ baseline, gate, verdict }: Summary): string[] {
  if (!baseline) return [];
  const { name, known, fixed, unseen, obstacles } = baseline;
  const counts = [
    `${formatCount(baseline.new)} new`,
    `${formatCount(known)} known`,
    `${formatCount(fixed.length)} fixed`,
  ];
  if (unseen.length > 0) counts.push(`${formatCount(unseen.length)} not seen`);
  const lines = [`Failures against ${name}: ${counts.join(', ')}.`];
  if (!gate) return lines;
  const why = {
    passed: verdict === 'passed' ? 'passed' : 'passed, since every failure is known',
    failed:
      baseline.new > 0
        ? `failed, with ${plural(baseline.new, 'new failure')}`
        : 'failed, although no walk has a new failure',
    incomplete: 'incomplete, since what did not run might have had a new failure',
  };
  return [...lines, `The gate of --fail-on new: ${why[gate.verdict]}.`, ...(obstacles ?? [])];
}

/** The baseline's failures that the run does not have, one in each line. */
export function absentLines({ baseline }: Summary, most = ABSENT_LISTED): string[] {
  const linesOf = (lead: string, failures: AbsentFailure[] = []): string[] => [
    ...failures
      .slice(0, most)
      .map(({ title, message, note }) => `${lead}: ${title}: ${message}${note ? ` (${note})` : ''}`),
    ...(failures.length > most ? [`${lead}: ${formatCount(failures.length - most)} more`] : []),
  ];
  return [...linesOf('Fixed', baseline?.fixed), ...linesOf('Not seen, nor shown to be fixed', baseline?.unseen)];
}

/** What the baseline adds to a failure. */
export function baselineLines({ spreadTo, changed, note }: Failure): string[] {
  return [
    ...(spreadTo ? [`The baseline has this failure, but it has spread, for example to ${spreadTo}`] : []),
    ...(changed ? [`The baseline has a failure here, but this one differs: ${changed}`] : []),
    ...(note ? [`Note: ${note}`] : []),
  ];
}

/** New failures before known ones, and within each those that failed before those that a retry got past. */
export function inOrderOfNews({ failures, flaky }: Summary): Failure[] {
  return [...failures, ...flaky].sort((a, b) => Number(a.status === 'known') - Number(b.status === 'known'));
}
