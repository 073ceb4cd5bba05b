// The keys by which a failure is found again in another run.

import { createHash } from 'node:crypto';
import { withoutSpaces } from '../../base/same-lines.js';
import type { ErrorRecord } from '../../results/details.js';
import { type Group, partOf } from '../../results/groups.js';

type Way = Omit<Group, 'walks'>;

/** The error codes with which a gist begins. */
const CODES = /^\[.*\]/;

/**
 * The key that a failure keeps from run to run. It uses the text of the failing line, and which of the file's identical lines
 * that is, but not the line's number. So the line may move.
 */
export function lastingKeyOf(way: Way, { location }: ErrorRecord): string {
  // A test's line may differ between its walks, and so is among its symptoms. `--with` writes the line of a `.tests` step itself.
  const line = location &&
    !isAtTestsStep(way) && [location.file, withoutSpaces(location.text ?? String(location.line)), location.occurrence];
  const { finding } = way.ending;
  const key = keyOf(way, [line || ''], finding?.gist ?? partOf(way.ending));
  // A failure with generated values is known by the picks that it needs, and never by its values.
  return finding ? `${key}-${hashOf(finding.needs).slice(0, 6)}` : key;
}

/** The part of a key that stays the same whichever picks a failure with generated values needs. */
export function withoutNeeds(key: string): string {
  return key.split('-')[0];
}

/** The keys that releases 0.2 and 0.1 gave the failure. Neither knew a line's file, and 0.1 knew no gists. */
export function olderKeysOf(way: Way, { location }: ErrorRecord, isSequence: boolean): string[] {
  const line = location?.text && withoutSpaces(location.text);
  const part = isSequence ? (CODES.exec(way.ending.gist ?? '')?.[0] ?? '') : partOf(way.ending);
  return [keyOf(way, line, part), keyOf(way, line, '')];
}

export function isAtTestsStep({ suite, ending }: Way): boolean {
  return suite.plan.testSteps?.some(({ name }) => name === ending.step) === true;
}

function keyOf({ suite, ending }: Way, line: unknown, part: string): string {
  const { inSequence, step, after, errorClass, where, tests } = ending;
  const parts = [
    suite.plan.name,
    inSequence ?? step,
    after,
    errorClass,
    line,
    part,
    ...(tests ? [where, ...tests] : []),
  ];
  return hashOf(JSON.stringify(parts)).slice(0, 12);
}

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
