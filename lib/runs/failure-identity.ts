import { createHash } from 'node:crypto';
import type { ErrorRecord } from '../results/details.js';
import { type Group, partOf } from '../results/groups.js';

/** The text of the line stands in for its number, so that an edit above it changes nothing. */
export function identityOf({ suite, ending }: Omit<Group, 'walks'>, { location }: ErrorRecord): string {
  const line = location?.text?.replace(/\s+/g, '');
  const parts = [
    suite.plan.name,
    ending.inSequence ?? ending.step,
    ending.after,
    ending.errorClass,
    line,
    partOf(ending),
    ...(ending.tests ? [ending.where, ...ending.tests] : []),
  ];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 12);
}
