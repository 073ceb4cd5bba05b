// Brings a record that an earlier release wrote up to today's format, as it is read. The stored bytes never change.

import { FORMAT, SUMMARY_FORMAT, TRACE_FORMAT } from '../base/versions.js';
import { Summary } from '../results/summary.js';
import { Trace } from '../results/trace.js';
import { HistoryRecord } from './history/history-records.js';
import { Claim, Commit, RunRecord, Turn } from './records.js';

// biome-ignore lint/suspicious/noExplicitAny: a record is validated only after its upgrade
type Upgrade = (record: any) => object;

interface Versions {
  latest: number;
  /** `from[n]` turns a record of format n into one of format n + 1. A format that only adds optional fields needs none. */
  from?: Record<number, Upgrade>;
}

const VERSIONS = new Map<object, Versions>([
  [Summary, { latest: SUMMARY_FORMAT }],
  [Trace, { latest: TRACE_FORMAT }],
  [Turn, { latest: FORMAT, from: { 1: withFailing, 2: withRunSingly } }],
  [Commit, { latest: FORMAT, from: { 2: commitOfFormat3 } }],
  [RunRecord, { latest: FORMAT, from: { 2: ({ isTrial, ...run }) => ({ ...run, isDoctorRun: isTrial }) } }],
  [Claim, { latest: FORMAT, from: { 2: withChoicesOfFailures } }],
  [HistoryRecord, { latest: FORMAT, from: { 2: withOlderKeys } }],
]);

/** The newest format of the records that have this schema. */
export function latestFormatOf(schema: object): number {
  return VERSIONS.get(schema)?.latest ?? FORMAT;
}

export function upgrade(schema: object, record: { format: number }): object {
  const steps = Object.entries(VERSIONS.get(schema)?.from ?? {}).filter(([format]) => Number(format) >= record.format);
  return steps.reduce<object>((older, [, step]) => step(older), record);
}

/** Format 2 called `runSingly` `careful`, in a turn's pass and in its tasks. */
function withRunSingly({ pass, job, agenda, ...turn }: { pass: object; job?: object; agenda: object[] }): object {
  const renamed = ({ careful, ...rest }: { careful?: boolean }): object =>
    careful === undefined ? rest : { ...rest, runSingly: careful };
  return { ...turn, pass: renamed(pass), job: job && renamed(job), agenda: agenda.map(renamed) };
}

/** Format 2 called `startError` `trouble`. */
function commitOfFormat3({ trouble, details, ...commit }: { trouble?: object; details?: object[] }): object {
  return { ...commit, startError: trouble, details: details?.map(withChoices) };
}

/** Format 2 had a walk's moves, and how they were shrunk, as two fields of its detail. */
function withChoices({ sequences, shrinking, ...detail }: { sequences?: unknown; shrinking?: unknown }): object {
  return sequences ? { ...detail, choices: { taken: sequences, shrinking } } : detail;
}

function withChoicesOfFailures(claim: { failures?: { detail: object }[] }): object {
  const failures = claim.failures?.map((failure) => ({ ...failure, detail: withChoices(failure.detail) }));
  return { ...claim, failures };
}

/** Format 2 had only one older key for each failure. */
function withOlderKeys(record: { suites?: { failures?: { lineKey?: string }[] }[] }): object {
  const suites = record.suites?.map((suite) => ({
    ...suite,
    failures: suite.failures?.map((failure) => ({ ...failure, olderKeys: failure.lineKey && [failure.lineKey] })),
  }));
  return { ...record, suites };
}

/** Format 1 did not count the walks that passed against a strict `xfail`. */
function withFailing(turn: Turn): Turn {
  const { failed = 0, blocked = 0 } = turn.pass?.tally ?? {};
  return { ...turn, pass: { ...turn.pass, failing: failed + blocked } };
}
