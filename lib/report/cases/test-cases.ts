import { groupBy } from '../../base/group-by.js';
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
/** The room for the tests of all suites. With the other cases, a report then stays below GitLab's 30 MB. */
const ROOM_BYTES = 20_000_000;
const MARKUP_BYTES = 100;

/** `title` is the same for a test in all its walks. */
type TestCase = Case & { title: string };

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
  const cases = [...membersOf(walks)].flatMap((walk) =>
    [...(tests.get(walk)?.values() ?? [])].flatMap(({ latest, failed }) => {
      const { file } = latest;
      const id = suite.idOf(walk);
      const { outcome } = table.endingAt(walk);
      const caseOf = ({ name: test, status, ms }: TestResult, error?: ErrorRecord): TestCase => {
        const head = { name: `${id} › ${test || file}`, title: testTitleOf(file, test), ms, file };
        if (!error)
          return {
            ...head,
            status: status === 'skipped' || status === 'xfailed' ? 'skipped' : 'passed',
            outcome: status,
          };
        const isFlaky = status !== 'failed';
        const isExcused = isFlaky ? !record.settings.failOnFlaky : outcome === 'xfailed';
        const replay = replayCommand(id, ...runOfShard(summary, place, shardOf(walk)), {
          replayFlags: suite.plan.replayFlags,
        });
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
  return withinRoom(cases, ROOM_BYTES / summary.suites.filter(({ fileMs }) => fileMs).length);
}

const bytesOf = ({ name, file, message, body }: Case): number =>
  MARKUP_BYTES + Buffer.byteLength(JSON.stringify([name, name, file, message, body]).replace(/[&<>"]/g, '&quot;'));

/**
 * All the cases, if they fit. Otherwise the room goes first to one failure of each test, then to one case of each other
 * test, and then to further failures. The suite's own case still counts all its walks.
 */
function withinRoom(cases: TestCase[], roomBytes: number): Case[] {
  const sizes = new Map(cases.map((each) => [each, bytesOf(each)]));
  if ([...sizes.values()].reduce((sum, bytes) => sum + bytes, 0) <= roomBytes) return cases;
  const onePerTest = (some: TestCase[]): TestCase[] =>
    [...groupBy(some, ({ title }) => title).values()].map(([first]) => first);
  const failures = cases.filter(({ message }) => message !== undefined);
  let leftBytes = roomBytes;
  const kept = new Set<Case>();
  for (const each of new Set([...onePerTest([...failures, ...cases]), ...failures])) {
    leftBytes -= sizes.get(each) as number;
    if (leftBytes >= 0) kept.add(each);
  }
  return cases.filter((each) => kept.has(each));
}
