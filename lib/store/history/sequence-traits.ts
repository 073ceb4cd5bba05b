// Chance decides which sequences a run takes. These traits of a failed sequence stay the same in runs that take others.

import { movesOf, OPEN, partsOf, sequenceId } from '../../base/values/moves.js';
import { exploringStepsOf } from '../../plan/generated-steps.js';
import { pickIdsIn } from '../../plan/route.js';
import { racePositionOf } from '../../plan/sequences.js';
import type { WalkDetail } from '../../results/details.js';
import { OTHER_SYMPTOMS } from '../../results/ending.js';
import type { Group } from '../../results/groups.js';
import { includes, membersOf } from '../../search/space/ranges.js';
import type { RunResults } from '../read/run-results.js';
import { sharedPicks, shortestOf } from '../read/sequences-of.js';

const MAX_CAUSES = 100;

/** The names of the actions in these sequences, sorted. */
export function actionsIn(sequences: readonly string[]): string[] {
  return [...new Set(sequences.flatMap(movesOf).map((move) => partsOf(move)[0]))].sort();
}

/**
 * A sequence's symptoms: the actions that the failure shrinks to, or those that all its walks have if it was not
 * shrunk. A walk that fails without one of those actions adds a symptom, since a short failure could otherwise hide a
 * longer one at the same line.
 */
export function sequenceSymptomsOf(results: RunResults, group: Group): string[] {
  const { taken = {} } = group.suite.plan;
  const race = racePositionOf(group.suite.plan);
  // Which actors a schedule's id names is up to chance. But a known race must not excuse code that fails with no race at all.
  const needsNoRace = (): boolean => [...membersOf(group.walks)].some((walk) => taken[walk]?.[race] === sequenceId([]));
  const ofRace = race < 0 ? undefined : [needsNoRace() ? 'fails with the default schedule' : 'needs a deviation'];
  // With generated values, the compared values and the options of moves depend on the run's seed. See `valueTraitsOf`.
  if (group.ending.finding) {
    const actions = actionsIn(
      exploringStepsOf(group.suite.plan).map((step) => taken[group.ending.finding?.walk ?? 0][step]),
    );
    return actions.length > 0 ? [`takes ${actions.join(', ')}`] : (ofRace ?? []);
  }
  const inAll = Array.from(membersOf(group.walks), (walk) => actionsIn(taken[walk] ?? [])).reduce((common, own) =>
    common.filter((action) => own.includes(action)),
  );
  const shrunk = shrunkOf(results, group);
  const actions = shrunk ? actionsIn(shrunk.choices?.taken ?? []) : inAll;
  const values = (shrunk && results.table.endingAt(shrunk.walk).symptoms) ?? [];
  const ofSequence = [
    `takes ${actions.join(', ') || 'no particular action'}`,
    ...actions.filter((action) => !inAll.includes(action)).map((action) => `also fails without ${action}`),
  ];
  return [
    ...(ofRace ?? ofSequence),
    ...values.filter((text) => text !== OTHER_SYMPTOMS),
    ...failingMovesOf(results, group).map((move) => `fails at ${move}`),
    ...failingExampleNumbersOf(results, group).map((number) => `example ${number} fails`),
  ];
}

/** Each run takes a step's `examples` too. These are the numbers, from 1, of those that fail. */
function failingExampleNumbersOf({ explored }: RunResults, { suite, walks }: Group): number[] {
  const { name, sequences, dimensions } = suite.plan;
  const count = Math.max(0, ...explored.map((each) => (each.suite === name && each.examples) || 0));
  if (count === 0 || !sequences) return [];
  const isPlanned = (walk: number): boolean =>
    suite.digitsOf(walk).some((digit, at) => dimensions[at].options[digit].id === OPEN);
  const positions = [...membersOf(walks)].filter(isPlanned).map((walk) => suite.ordinalOf(walk) % sequences);
  return [...new Set(positions)].flatMap((position) => (position < count ? position + 1 : [])).sort((a, b) => a - b);
}

/** Under `every`, each run takes the same sequences. So the moves at which they fail, with their options, are traits too. */
function failingMovesOf({ explored }: RunResults, { suite: { plan }, walks }: Group): string[] {
  if (!explored.every(({ suite, every }) => suite !== plan.name || every !== undefined)) return [];
  const last = Array.from(membersOf(walks), (walk) => plan.taken?.[walk]?.flatMap(movesOf).at(-1) ?? []);
  return [...new Set(last.flat())].sort();
}

/** The picks with which the shortest sequence was found to fail, or else those that all the failed walks have. */
export function sequenceCausesOf(results: RunResults, group: Group): Record<string, string>[] {
  const needs = group.ending.finding?.joined?.needs ?? shrunkOf(results, group)?.choices?.shrinking?.needs;
  if (!needs) return [sharedPicks(group) ?? {}];
  const { dimensions } = group.suite.plan;
  return Object.entries(needs).reduce<Record<string, string>[]>(
    (causes, [step, ids]) => {
      const options = dimensions.find(({ name }) => name === step)?.options.filter(({ id }) => ids.includes(id)) ?? [];
      const picks = options.map((option) => Object.fromEntries(pickIdsIn(step, option)));
      return causes.flatMap((cause) => picks.map((pick) => ({ ...cause, ...pick }))).slice(0, MAX_CAUSES);
    },
    [{}],
  );
}

function shrunkOf({ examples }: RunResults, { walks, ending }: Group): WalkDetail | undefined {
  if (ending.finding) return examples.get(ending.finding.walk);
  return shortestOf(
    [...examples.values()].filter(
      ({ walk, choices }) => choices?.shrinking?.from !== undefined && includes(walks, walk),
    ),
  );
}
