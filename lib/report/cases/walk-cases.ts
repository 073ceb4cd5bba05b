import { type Ending, failsTheRun } from '../../results/ending.js';
import { membersOf } from '../../search/space/ranges.js';
import { replayCommand, runOfShard } from '../commands.js';
import { causesOf } from '../failure-sections.js';
import { cut } from '../findings.js';
import type { Report } from '../report.js';
import type { WalkOutcomes } from '../walk-outcomes.js';
import { type Case, type CaseSuite, type Status, statusOfError, tallyOf } from './case.js';

const MAX_TEXT_LENGTH = 1000;

/** One case for each of a suite's walks, made as it is asked for. Walks are not timed singly, so each gets the mean. */
export function walkCases(
  { summary, place }: Report,
  { table, messages, failuresOf, shardOf, record }: WalkOutcomes,
  { suite, walks }: WalkOutcomes['suites'][number],
  ms: number,
): Pick<CaseSuite, 'tally' | 'cases'> {
  const failures = [...summary.failures, ...summary.flaky];
  const templateOf = (ending: Ending): Omit<Case, 'name'> => {
    const { outcome, reason, step } = ending;
    const failure = failures[failuresOf(suite.plan.name, ending)[0]];
    const error = failure?.detail.error;
    let status: Status = ['skipped', 'cancelled', 'xfailed'].includes(outcome) ? 'skipped' : 'passed';
    if (failsTheRun(ending) || outcome === 'missing' || (outcome === 'flaky' && record.settings.failOnFlaky))
      status = error ? statusOfError(error) : 'error';
    const head = { status, outcome, ms, file: suite.plan.file };
    if (!error) {
      const why = reason ?? (outcome === 'missing' ? 'it has no result' : undefined);
      return outcome === 'passed'
        ? head
        : { ...head, message: cut(why ? `${outcome}: ${why}` : outcome, MAX_TEXT_LENGTH) };
    }
    const where = ending.where === undefined ? '' : ` (${ending.where})`;
    return {
      ...head,
      file: error.location?.file ?? head.file,
      line: error.location?.line,
      errorClass: cut(error.name, MAX_TEXT_LENGTH),
      message: cut(`As in ${failure.examples[0]}: ${error.message}`, MAX_TEXT_LENGTH),
      body: cut([`${error.name} at ${step ?? failure.step}${where}`, ...causesOf(failure)].join('\n'), MAX_TEXT_LENGTH),
    };
  };

  const templates: Omit<Case, 'name'>[] = [];
  const tally = tallyOf([]);
  table.forEachRun(walks, (first, end, code) => {
    templates[code] ??= templateOf(table.endings[code]);
    tally[templates[code].status] += end - first;
  });

  function* cases(): Generator<Case> {
    for (const walk of membersOf(walks)) {
      const template = templates[table.codeAt(walk)];
      const name = suite.idOf(walk);
      if (template.body === undefined) {
        yield { name, ...template };
        continue;
      }
      const message = messages.get(walk) ?? template.message;
      const replay = replayCommand(name, ...runOfShard(summary, place, shardOf(walk)), {
        replayFlags: suite.plan.replayFlags,
      });
      yield { name, ...template, message, body: `${message}\n\n${template.body}\n\n${replay}` };
    }
  }
  return { tally, cases: cases() };
}
