import { VERSION } from '../../base/versions.js';
import { type Case, type CaseSuite, sizeOfTally, totalOf } from '../cases/case.js';
import { caseSuitesOf } from '../cases/case-suites.js';
import { chunksOf } from '../chunks.js';
import type { Report } from '../report.js';

/** A walk with no result is `failed`, not `other` or `pending`, because CI tools fail a build only for `failed`. */
const STATUSES = { passed: 'passed', failure: 'failed', error: 'failed', skipped: 'skipped' };

/** The Common Test Report Format: one JSON document, with a test on each line. */
export async function* ctrf(report: Report): AsyncGenerator<string> {
  const { runId, verdict, counts, elapsedMs } = report.summary;
  const suites = await caseSuitesOf(report);
  const total = totalOf(suites);
  const duration = Math.round(elapsedMs);
  const start = report.stored?.record.startedAt ?? Date.now();
  const shard = report.stored?.record.shard;
  const head = {
    reportFormat: 'CTRF',
    specVersion: '0.0.0',
    runId: runId || undefined,
    timestamp: new Date(start + duration).toISOString(),
    generatedBy: 'combwalk',
  };
  const results = {
    tool: { name: 'combwalk', version: VERSION },
    summary: {
      tests: sizeOfTally(total),
      passed: total.passed,
      failed: total.failure + total.error,
      skipped: total.skipped,
      pending: 0,
      other: 0,
      suites: suites.length,
      start,
      stop: start + duration,
      duration,
      extra: { verdict, walks: counts },
    },
    environment: shard && { shardId: `${shard.index}/${shard.total}` },
  };
  yield `${JSON.stringify(head).slice(0, -1)},"results":${JSON.stringify(results).slice(0, -1)},"tests":[`;
  yield* chunksOf(testsOf(suites));
  yield '\n]}}\n';
}

function* testsOf(suites: CaseSuite[]): Generator<string> {
  let before = '\n';
  for (const { name, cases } of suites) {
    for (const each of cases) {
      yield before + JSON.stringify(testOf(name, each));
      before = ',\n';
    }
  }
}

function testOf(
  suite: string,
  { name, status, outcome, ms, file, line, message, body, logs, properties }: Case,
): object {
  // Readers list tests by name alone, and a walk's id already starts with its suite.
  const title = name.startsWith(`${suite}[`) ? name : `${suite} › ${name}`;
  return {
    name: title,
    testId: title,
    status: STATUSES[status],
    rawStatus: outcome,
    duration: Math.round(ms),
    suite: [suite],
    filePath: file,
    line,
    message,
    trace: status === 'passed' && outcome !== 'flaky' ? undefined : body,
    flaky: outcome === 'flaky' || undefined,
    stdout: logs ? logs.split('\n') : undefined,
    extra: properties,
  };
}
