// Describes one group of failed walks: its examples, and the text of options that its ids leave out.

import { OPEN } from '../../base/values/moves.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import type { Findings } from '../../results/claims.js';
import { type ErrorRecord, plainError, type WalkDetail } from '../../results/details.js';
import { type Ending, OTHER_GISTS } from '../../results/ending.js';
import { ROWS_KEPT, tableDimensionOf } from '../../results/examples.js';
import { failureKey, type Group, hasMoves, partOf, routeOfWalk, shownStepsOf } from '../../results/groups.js';
import type { Failure } from '../../results/summary.js';
import { includes, membersOf, sizeOf, slice } from '../../search/space/ranges.js';
import { lastingKeyOf } from './failure-identity.js';
import type { RunResults } from './run-results.js';
import { failingSequenceOf, sharedPicks, shortestOf, simplestWalkOf } from './sequences-of.js';
import { failedTestOf } from './tests-of.js';
import { valuesOfGroup } from './values-of.js';

const EXAMPLES_LISTED = 3;

/** Returns a function that gives the kept details of any group of a run's walks, starting with the best example. */
export function exampleFinder({ index, examples, table, tests }: RunResults): (group: Group) => WalkDetail[] {
  const detailsByKey = new Map<string, WalkDetail[]>();
  for (const [walk, detail] of examples) {
    const key = failureKey(index.suiteOf(walk).plan.name, table.endingAt(walk));
    if (!detailsByKey.get(key)?.push(detail)) detailsByKey.set(key, [detail]);
  }
  return (group) => {
    const { suite, ending, walks } = group;
    const ofTest = failedTestOf(tests, group, [])?.detail;
    if (ofTest)
      return [
        { ...ofTest, ms: examples.get(ofTest.walk)?.ms ?? tests.get(ofTest.walk)?.get(ending.step ?? '')?.latest.ms },
      ];
    const kept = detailsByKey.get(failureKey(suite.plan.name, ending)) ?? [];
    const own = kept
      .filter(({ walk }) => includes(walks, walk))
      .map((detail) => ({ detail, length: routeOfWalk(suite, detail.walk).length, isSilent: !detail.logs?.length }))
      .sort((a, b) => a.length - b.length || Number(a.isSilent) - Number(b.isSilent) || a.detail.walk - b.detail.walk)
      .map(({ detail }) => detail);
    // The kept details may all be of walks that a retry got past. Their error stands for this group's too.
    if (own.length === 0) return kept.slice(0, 1).map(({ error }) => ({ walk: walks[0], error }));
    const shortest = own.find(({ walk }) => walk === ending.finding?.walk) ?? shortestOf(own);
    return shortest ? [shortest, ...own.filter((detail) => detail !== shortest)] : own;
  };
}

/** Returns a function that describes any group of a run's walks. */
export function failureWriter(results: RunResults): (group: Group, findings: Findings) => Failure {
  const { index, table, tests } = results;
  const examplesOf = exampleFinder(results);
  const textsBySuite = new Map<SuiteIndex, Record<'hints' | 'literals', Map<string, string>>>();

  return (group, findings) => {
    const { suite, ending, walks } = group;
    const { detail: _, ...test } = failedTestOf(tests, group, index.plan.walks) ?? {};
    const own = examplesOf(group);
    const detail = own.at(0);
    const walk = detail?.walk ?? walks[0];
    const error = errorOf(ending, detail);
    const others = [...membersOf(slice(walks, 0, Number.POSITIVE_INFINITY, EXAMPLES_LISTED))];
    const steps = shownStepsOf(routeOfWalk(suite, walk), table.endingAt(walk)).map((step) =>
      ending.expectsFailure && step.id === OPEN ? { ...step, shown: '(all that were tried)' } : step,
    );
    const isRest = partOf(ending) === OTHER_GISTS;
    const further = detail?.choices ? [] : furtherExamplesOf(suite, own, isRest);

    const texts = textsBySuite.get(suite) ?? { hints: textsOf(suite, 'hints'), literals: textsOf(suite, 'literals') };
    textsBySuite.set(suite, texts);
    const named = [...idsIn(findings), ...steps.map(({ id }) => id ?? '')];
    const [hints, literals] = [texts.hints, texts.literals].map((all) => {
      const own = named.flatMap((id) => (all.has(id) ? [[id, all.get(id)]] : []));
      return own.length > 0 ? Object.fromEntries(own) : undefined;
    });
    const sequence = detail && failingSequenceOf(suite.idOf(walk), detail);
    const simplest = simplestWalkOf(sequence, detail?.schedule, group, findings);
    return {
      key: lastingKeyOf(group, error),
      suite: suite.plan.name,
      step: table.endingAt(walk).step ?? 'xfail',
      ...test,
      invariant: ending.invariant,
      message: error.message,
      count: sizeOf(walks),
      messages: isRest ? countGists(table, group) : undefined,
      unexcused: unexcusedOf(table, group),
      ...findings,
      ...(hasMoves(group) && { shared: findings.chance || findings.sharedState ? undefined : sharedPicks(group) }),
      examples: [...new Set([walk, ...others].map((number) => suite.idOf(number)))].slice(0, EXAMPLES_LISTED),
      ...simplest,
      ...valuesOfGroup(results, group, detail, simplest.sequence, findings),
      further: further.length > 0 ? further : undefined,
      hints,
      literals,
      detail: {
        walk,
        file: suite.plan.file,
        outcome: ending.outcome,
        after: ending.after,
        error,
        steps,
        logs: detail?.logs ?? [],
        sharedLogs: detail?.sharedLogs,
        history: detail?.history,
        schedule: detail?.schedule,
      },
    };
  };
}

function errorOf({ outcome, reason, expectsFailure, errorClass = 'Error' }: Ending, detail?: WalkDetail): ErrorRecord {
  if (outcome !== 'xpassed') return detail?.error ?? plainError(errorClass, '');
  const how = expectsFailure ? ' in every walk with these picks' : '';
  return plainError('UnexpectedPass', `It was expected to fail${reason ? ` (${reason})` : ''}, but passed${how}.`);
}

/** After the first of `details`, one error for each other row of a table, or with `byMessage` for each other message. */
function furtherExamplesOf(
  suite: SuiteIndex,
  details: WalkDetail[],
  byMessage: boolean,
): NonNullable<Failure['further']> {
  const table = tableDimensionOf(suite.plan);
  if (table < 0 && !byMessage) return [];
  const [rows, texts] = [new Set<number>(), new Set<string>()];
  const distinct = details.filter(({ walk, error }) => {
    const row = byMessage ? walk : suite.digitsOf(walk)[table];
    const text = JSON.stringify([error?.message, error?.expected, error?.actual]);
    return !rows.has(row) && !texts.has(text) && rows.add(row) && texts.add(text);
  });
  return distinct.slice(1, ROWS_KEPT).map(({ walk, error }) => ({ id: suite.idOf(walk), error: error as ErrorRecord }));
}

/** Of the walks that failed although they are marked `xfail`: the first one's reason, and how many have that reason. */
function unexcusedOf(table: RunResults['table'], { walks, ending }: Group): Failure['unexcused'] {
  const isMarked = ({ outcome, reason }: Ending): boolean => outcome === 'failed' && reason !== undefined;
  if (ending.outcome !== 'failed' || !table.endings.some(isMarked)) return undefined;
  const [first] = table.where(walks, isMarked);
  if (first === undefined) return undefined;
  const reason = table.endingAt(first).reason as string;
  return { count: sizeOf(table.where(walks, (each) => each.reason === reason)), reason };
}

function countGists(table: RunResults['table'], { walks }: Group): number {
  const gists = new Set<string | undefined>();
  table.forEachRun(walks, (_, __, code) => void gists.add(table.endings[code].gist));
  return gists.size;
}

function textsOf({ plan }: SuiteIndex, kind: 'hints' | 'literals'): Map<string, string> {
  return new Map(plan.dimensions.flatMap(({ options }) => options.flatMap((option) => option[kind] ?? [])));
}

function idsIn({ causes, ties = [], shared, chance, sharedState }: Findings): string[] {
  const held = causes.map(({ heldByFilters }) => heldByFilters);
  const all = [
    ...[...causes, ...ties].map(({ picks }) => picks),
    ...held,
    shared,
    chance?.picks,
    sharedState?.spoiler?.picks,
  ];
  return all.flatMap((picks) => Object.values(picks ?? {}).flat());
}
