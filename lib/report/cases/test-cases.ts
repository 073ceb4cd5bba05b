import type { ErrorRecord, TestResult } from '../../results/details.js';
import { errorsOf, testTitleOf, WHOLE_FILE } from '../../results/test-results.js';
import { membersOf } from '../../search/space/ranges.js';
import { replayCommand, runOfShard } from '../commands.js';
import { causesOf } from '../failure-sections.js';
import { cut, errorWords } from '../findings.js';
import type { Report } from '../report.js';
import type { WalkOutcomes } from '../walk-outcomes.js';
import { type Case, statusOfError } from './case.js';

const MAX_TEXT_LENGTH = 4000;

/** One case for each test that a suite's `.tests` steps ran in each walk, and one for each file that failed as a whole. */
export function testCases(
  { summary, place }: Report,
  { tests, table, shardOf, record }: WalkOutcomes,
  { suite, walks }: WalkOutcomes['suites'][number],
): Case[] {
  const causes = new Map(
    [...summary.flaky, ...summary.failures].flatMap((failure) =>
      failure.testFile && failure.suite === suite.plan.name
        ? [[testTitleOf(failure.testFile.path, failure.test), causesOf(failure)] as const]
        : [],
    ),
  );
  return [...membersOf(walks)].flatMap((walk) =>
    [...(tests.get(walk)?.values() ?? [])].flatMap(({ latest, failed }) => {
      const { file } = latest;
      const id = suite.idOf(walk);
      const { outcome } = table.endingAt(walk);
      const caseOf = ({ name: test, status, ms }: TestResult, error?: ErrorRecord): Case => {
        const head = { name: `${id} › ${test || file}`, ms, file };
        if (!error)
          return {
            ...head,
            status: status === 'skipped' || status === 'xfailed' ? 'skipped' : 'passed',
            outcome: status,
          };
        const isFlaky = status !== 'failed';
        const isExcused = isFlaky ? !record.settings.failOnFlaky : outcome === 'xfailed';
        const replay = replayCommand(id, ...runOfShard(summary, place, shardOf(walk)));
        return {
          ...head,
          status: isExcused ? (isFlaky ? 'passed' : 'skipped') : statusOfError(error),
          outcome: isFlaky ? 'flaky' : isExcused ? outcome : status,
          line: error.location?.line,
          errorClass: error.name,
          message: cut(error.message, MAX_TEXT_LENGTH),
          body: [cut(errorWords(error), MAX_TEXT_LENGTH), ...(causes.get(testTitleOf(file, test)) ?? []), replay].join(
            '\n\n',
          ),
        };
      };
      const errors = errorsOf(failed ?? latest);
      const whole = latest.error ? [caseOf({ name: WHOLE_FILE, status: 'failed', ms: latest.ms }, latest.error)] : [];
      return [...latest.tests.map((test) => caseOf(test, errors.get(test.name))), ...whole];
    }),
  );
}
