// Turns a run into the suites and cases that JUnit and CTRF share.

import { plural } from '../../base/counts.js';
import { type Failure, type Summary, titleOf } from '../../results/summary.js';
import { hasShownAnything } from '../../results/verdict.js';
import { workOf } from '../../store/read/turn-work.js';
import type { Commit, Turn } from '../../store/records.js';
import { replayOf } from '../commands.js';
import { cut, failureWords, logWords, runErrorWords, tallyWords } from '../findings.js';
import type { Report } from '../report.js';
import { shortfallOf } from '../shortfall.js';
import { causeLines } from '../terminal/cause-text.js';
import { oneLine } from '../text.js';
import { readWalkOutcomes, type WalkOutcomes } from '../walk-outcomes.js';
import { type Case, type CaseSuite, type Status, statusOfError, tallyOf, withUniqueNames } from './case.js';
import { testCases } from './test-cases.js';
import { walkCases } from './walk-cases.js';

/** With these, a report stays far below GitLab's 30 MB, and below CodeBuild's 500 cases for up to 250 suites. */
const MAX_FAILURES = 200;
const MAX_ERRORS = 48;
const MAX_MESSAGE_LENGTH = 1000;
const MAX_NAME_LENGTH = 200;

type Stretch = Pick<Commit, 'first' | 'end'> & { ms: number };

export async function caseSuitesOf(report: Report): Promise<CaseSuite[]> {
  const { summary, casePerWalk } = report;
  const commits: (Stretch & { turn: Turn })[] = [];
  const outcomes = await readWalkOutcomes(report, ({ first, end, startedAt, endedAt }, turn) => {
    commits.push({ turn, first, end, ms: Math.max(0, endedAt - startedAt) });
  });
  // The time of a serial action or an undo belongs to its whole branch.
  const stretches = commits.flatMap((commit): Stretch | [] => {
    const { action, span } = workOf(commit.turn, (outcomes as WalkOutcomes).index);
    return span ? { ...commit, ...(action && span) } : [];
  });
  const shown = [...summary.failures, ...summary.flaky].slice(0, MAX_FAILURES);
  const suites = summary.suites.map((suite): CaseSuite => {
    const { name, file, counts, valid } = suite;
    const own = outcomes?.suites.find((each) => each.suite.plan.name === name) as WalkOutcomes['suites'][number];
    const ms = msSpentOn(own.suite, stretches);
    const head = { name, file, ms, properties: { ...counts, valid, runId: summary.runId } };
    if (casePerWalk) return { ...head, ...walkCases(report, outcomes as WalkOutcomes, own, ms / counts.planned) };
    const listed = shown.filter((failure) => failure.suite === name);
    const groups = listed.filter(({ testFile }) => !testFile).map((failure) => failureCase(failure, report));
    const tests = own.suite.plan.testSteps ? testCases(report, outcomes as WalkOutcomes, own) : [];
    const cases = withUniqueNames([suiteCase(suite, ms, listed.length, report), ...groups, ...tests]);
    return { ...head, tally: tallyOf(cases), cases };
  });
  const cases = runCases(summary);
  const ofRun = { name: '(run)', ms: 0, properties: { verdict: summary.verdict }, tally: tallyOf(cases), cases };
  return cases.length > 0 ? [...suites, ofRun] : suites;
}

/** The time that workers spent on a suite. The time of a batch with several suites is divided by their numbers of walks. */
function msSpentOn(suite: { first: number; end: number }, stretches: Stretch[]): number {
  return stretches.reduce((sum, { first, end, ms }) => {
    const shared = Math.min(end, suite.end) - Math.max(first, suite.first);
    return shared > 0 ? sum + (ms * shared) / (end - first) : sum;
  }, 0);
}

/** One case for all of a suite's walks. It is red if any walk is, even one whose failure has no case of its own. */
function suiteCase(
  { name, file, counts }: Summary['suites'][number],
  ms: number,
  listed: number,
  report: Report,
): Case {
  const { failures, flaky } = report.summary;
  const own = [...failures, ...flaky].filter(({ suite }) => suite === name);
  const hasFailed = own.some((failure) => isRed(failure, report));
  let [status, outcome]: [Status, string] = hasShownAnything(counts) ? ['passed', 'passed'] : ['skipped', 'skipped'];
  if (counts.missing + counts.blocked > 0) [status, outcome] = ['error', counts.blocked > 0 ? 'blocked' : 'incomplete'];
  if (hasFailed) [status, outcome] = ['failure', 'failed'];
  const message = `${plural(counts.planned, 'walk')}: ${tallyWords(counts)}`;
  const lines = own.slice(0, 20).map((failure) => cut(`${titleOf(failure)}: ${causeLines(failure).join('; ')}`, 500));
  if (own.length > listed)
    lines.push(`${plural(own.length - listed, 'way')} of failing had no room here: --reporter json lists them all.`);
  if (own.length > 0) lines.push('', replayOf(own[0], report.summary, report.place));
  // Name the shard in the title: the shards' reports are often read together, and their cases must then differ.
  const shard = report.stored?.record.shard;
  const title = shard ? `walks of shard ${shard.index}/${shard.total}` : 'all walks';
  return { name: title, status, outcome, ms, file, message, body: [message, ...lines].join('\n'), properties: counts };
}

function isRed({ detail }: Failure, { stored }: Report): boolean {
  return detail.outcome !== 'flaky' || stored?.record.settings.failOnFlaky === true;
}

function failureCase(failure: Failure, report: Report): Case {
  const { error, outcome, file, after } = failure.detail;
  const causes = causeLines(failure);
  const step = `${failure.step}${after === undefined ? '' : ` (after ${after})`}`;
  return {
    name: cut(oneLine(`${step}: ${error.name}${outcome === 'flaky' ? ' (flaky)' : ''}`), MAX_NAME_LENGTH),
    status: isRed(failure, report) ? statusOfError(error) : 'passed',
    outcome,
    ms: 0,
    file: error.location?.file ?? file,
    line: error.location?.line,
    message: [error.message, ...causes.slice(0, 1)].map((text) => cut(text, MAX_MESSAGE_LENGTH).trimEnd()).join('\n'),
    errorClass: cut(error.name, MAX_NAME_LENGTH),
    body: failureWords(failure, report),
    logs: logWords(failure, report),
    properties: {
      walks: failure.count,
      causes: cut(causes.join('\n'), MAX_MESSAGE_LENGTH),
      replay: replayOf(failure, report.summary, report.place),
    },
  };
}

/** Cases for the errors that no walk is to blame for. They make sure that a run that did not pass always has a red case. */
function runCases(summary: Summary): Case[] {
  const cases = summary.errors.slice(0, MAX_ERRORS).map(
    (error): Case => ({
      name: `${error.kind} error`,
      status: 'error',
      outcome: error.kind,
      ms: 0,
      file: error.error?.location?.file,
      line: error.error?.location?.line,
      message: cut(error.message, MAX_MESSAGE_LENGTH),
      errorClass: cut(error.error?.name ?? error.kind, MAX_NAME_LENGTH),
      body: runErrorWords(error),
    }),
  );
  const unlisted = summary.errors.length - cases.length;
  const notes = {
    verdict: shortfallOf(summary),
    'more errors': unlisted > 0 ? `${plural(unlisted, 'more error')}, which --reporter json lists.` : undefined,
  };
  for (const [name, message] of Object.entries(notes))
    if (message) cases.push({ name, status: 'error', outcome: summary.verdict, ms: 0, message, body: message });
  return withUniqueNames(cases);
}
