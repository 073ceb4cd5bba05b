import { EXIT } from '../base/errors.js';
import type { RunError } from './details.js';
import type { Counts, Summary } from './summary.js';

/** Whether an error fails a run. Any other error only keeps the run from passing. */
export const isFailingError = ({ kind }: RunError): boolean => kind !== 'infrastructure' && kind !== 'usage';

export const GONE_REMEDY = 'If that is intended, run without --last-failed.';

/** The errors that keep a run of `--last-failed` from passing. `gone` says which walks it could not take. */
export function goneErrors(gone: readonly string[] = []): RunError[] {
  return gone.map((message) => ({ kind: 'infrastructure', message, remedy: GONE_REMEDY }));
}

/** Whether some walk ran to an outcome that need not fail a run. Skipped and cancelled walks show nothing. */
export function hasShownAnything({ passed, flaky, xfailed, xpassed }: Counts): boolean {
  return passed + flaky + xfailed + xpassed > 0;
}

/** Compares results with the plan. `anyFailing` says whether some walk's outcome fails the run. */
export function verdictOf(counts: Counts, anyFailing: boolean, errors: RunError[]): Summary['verdict'] {
  if (anyFailing || errors.some(isFailingError)) return 'failed';
  return counts.missing > 0 || !hasShownAnything(counts) || errors.length > 0 ? 'incomplete' : 'passed';
}

/** The verdict of `--fail-on new`. A run that wound down early might have had a new failure in the rest. */
export function gateVerdictOf(summary: Summary, failOnFlaky: boolean): Summary['verdict'] {
  const { counts, failures, flaky, errors, stopped, baseline } = summary;
  const hasNew = [...failures, ...(failOnFlaky ? flaky : [])].some(({ status }) => status !== 'known');
  const verdict = verdictOf({ ...counts, passed: counts.passed + counts.failed }, hasNew || counts.blocked > 0, errors);
  if (baseline?.obstacles && summary.verdict === 'failed') return 'failed';
  return verdict === 'passed' && (stopped || baseline?.obstacles) ? 'incomplete' : verdict;
}

export function exitCodeOf({ errors, gate, ...summary }: Summary): number {
  const { verdict } = gate ?? summary;
  if (errors.some(({ kind }) => kind === 'usage')) return EXIT.usage;
  return verdict === 'incomplete' ? EXIT.infrastructure : EXIT[verdict];
}
