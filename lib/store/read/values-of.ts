// What a summary says about a failure's generated values.

import { literalOf, seedIn } from '../../base/values/generated/value-ids.js';
import { movesOf } from '../../base/values/moves.js';
import { exploringStepsOf, recordsValues, valuesIn } from '../../plan/generated-steps.js';
import type { SuitePlan } from '../../plan/plan.js';
import { racePositionOf } from '../../plan/sequences.js';
import type { ChoiceRecord } from '../../results/choice-record.js';
import type { Findings } from '../../results/claims.js';
import type { WalkDetail } from '../../results/details.js';
import { type Group, wayWithoutGist } from '../../results/groups.js';
import type { Failure } from '../../results/summary.js';
import { FailedValues } from '../../results/value-findings.js';
import { membersOf } from '../../search/space/ranges.js';
import type { RunResults } from './run-results.js';

type Told = Pick<Failure, 'values' | 'shrinking' | 'sequence'>;

/** The fields of a failure whose example has these choices. A value is no move, so `sequence` keeps only real moves. */
export function valuesOf(suite: SuitePlan, { taken, shrinking }: ChoiceRecord, sequence: Failure['sequence']): Told {
  const choices = taken.map(movesOf);
  const all = valuesIn(suite, choices);
  const picked = all.filter(({ action }) => action === undefined);
  const seeds = all.flatMap(
    ({ name, id }) =>
      seedIn(id)
        ?.origin.slice(0, 1)
        .map((seed) => [name, seed]) ?? [],
  );
  const race = racePositionOf(suite);
  const moving = race < 0 ? exploringStepsOf(suite) : [race];
  const moves = moving.flatMap((step) => choices[step]);
  const { unshrunk, isUnsteady, needs } = shrinking ?? {};
  return {
    values: picked.length > 0 ? Object.fromEntries(picked.map(({ name, id }) => [name, literalOf(id)])) : undefined,
    shrinking: { unshrunk, isUnsteady, needs, seeds: seeds.length > 0 ? Object.fromEntries(seeds) : undefined },
    sequence: sequence && moving.length > 0 ? { ...sequence, moves } : undefined,
  };
}

/** `valuesOf` for a group's example, with no claim that the run's other walks refute. */
export function valuesOfGroup(
  results: RunResults,
  group: Group,
  example: WalkDetail | undefined,
  sequence: Failure['sequence'],
  findings: Findings,
): Told | undefined {
  const { examples, table } = results;
  const { suite, ending } = group;
  const { plan } = suite;
  if (!example?.choices || !recordsValues(plan)) return undefined;
  const { taken, shrinking: found } = example.choices;
  const { joined } = ending.finding ?? {};
  const shrinking = found && joined?.by === 'value' ? { ...found, needs: joined.needs } : found;
  const own = new FailedValues(plan, '', () => [], shrinking);
  const isOtherWay = ({ walk, choices }: WalkDetail): boolean =>
    suite.first <= walk &&
    walk < suite.end &&
    String(choices?.taken) === String(taken) &&
    wayWithoutGist(table.endingAt(walk)) === wayWithoutGist(ending) &&
    table.endingAt(walk).gist === ending.gist &&
    !own.covers(suite.digitsOf(walk));
  const told = valuesOf(plan, { taken, shrinking }, sequence);
  const hasOtherWays = [...examples.values()].some(isOtherWay) || undefined;
  const needsWithOtherValues = joined?.by === 'threshold' ? joined.needs : undefined;
  const more = { hasOtherWays, needsWithOtherValues, examples: failingExamplesOf(results, group) };
  return { ...told, shrinking: checkedShrinking({ ...told.shrinking, ...more }, findings) };
}

/** Someone has written each example down on purpose, so a failure names those that it has, however small its own value. */
function failingExamplesOf({ examples }: RunResults, { suite, walks }: Group): Record<string, string>[] | undefined {
  const { plan } = suite;
  const byNumber = new Map<number, Record<string, string>>();
  for (const walk of membersOf(plan.valueExamples ? walks : [])) {
    const number = suite.valueNumberOf(walk);
    if (number >= (plan.valueExamples?.most ?? 0) || byNumber.has(number)) continue;
    const taken = examples.get(walk)?.choices?.example ?? plan.taken?.[walk];
    const values = taken && valuesOf(plan, { taken }, undefined).values;
    if (values) byNumber.set(number, values);
  }
  return byNumber.size > 0 ? [...byNumber].sort(([a], [b]) => a - b).map(([, values]) => values) : undefined;
}

/** No value is called the smallest, and no pick needed, unless the failure comes every time. */
export function checkedShrinking(
  shrinking: Failure['shrinking'],
  { chance, sharedState }: Findings,
): Failure['shrinking'] {
  return shrinking && (chance || sharedState)
    ? { ...shrinking, needs: undefined, needsWithOtherValues: undefined, isUnsteady: true }
    : shrinking;
}
