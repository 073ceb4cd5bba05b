import type { ErrorRecord } from '../../results/details.js';

/** `failure` is a failed assertion, and `error` anything else that keeps a run from passing. */
export type Status = 'passed' | 'failure' | 'error' | 'skipped';

/** A test case, as CI systems think of one. */
export interface Case {
  /** Unique in its suite, and the same from run to run. */
  name: string;
  status: Status;
  /** What happened, in combwalk's own terms, such as `flaky` or `missing`. */
  outcome: string;
  ms: number;
  file?: string;
  line?: number;
  message?: string;
  errorClass?: string;
  body?: string;
  logs?: string;
  properties?: Record<string, string | number>;
}

export interface CaseSuite {
  name: string;
  file?: string;
  ms: number;
  properties: Record<string, string | number>;
  /** The counts are given up front, because `cases` may hold millions and can be iterated only once. */
  tally: Record<Status, number>;
  cases: Iterable<Case>;
}

export function tallyOf(statuses: Iterable<Pick<Case, 'status'>>): CaseSuite['tally'] {
  const tally = { passed: 0, failure: 0, error: 0, skipped: 0 };
  for (const { status } of statuses) tally[status]++;
  return tally;
}

export function totalOf(suites: CaseSuite[]): CaseSuite['tally'] {
  const total = tallyOf([]);
  for (const { tally } of suites) for (const status of Object.keys(total) as Status[]) total[status] += tally[status];
  return total;
}

export function sizeOfTally({ passed, failure, error, skipped }: CaseSuite['tally']): number {
  return passed + failure + error + skipped;
}

export function statusOfError({ name, expected }: ErrorRecord): Status {
  return expected !== undefined || /assert|^(UnexpectedPass|CheckFailed)$/i.test(name) ? 'failure' : 'error';
}

/** Numbers the cases that would share a name, since some readers keep only the first. */
export function withUniqueNames(cases: Case[]): Case[] {
  const taken = new Set<string>();
  return cases.map((each) => {
    let { name } = each;
    for (let count = 2; taken.has(name); count++) name = `${each.name} #${count}`;
    taken.add(name);
    return { ...each, name };
  });
}
