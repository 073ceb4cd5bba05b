// What a run's commits say about exploring: the moves that walks took, the shortest failing ones, and what was covered.

import { STEP_KINDS } from '../../base/definition/step-kinds.js';
import { movesOf } from '../../base/values/moves.js';
import { TIME } from '../../base/values/race-moves.js';
import type { SuitePlan } from '../../plan/plan.js';
import { pickIdsIn } from '../../plan/route.js';
import { choosingDimensionsOf, racePositionOf } from '../../plan/sequences.js';
import { WalkIndex } from '../../plan/walk-index.js';
import type { Findings } from '../../results/claims.js';
import type { RunError, WalkDetail } from '../../results/details.js';
import type { Group } from '../../results/groups.js';
import { alwaysThrewError, idleRaceError } from '../../results/idle-races.js';
import { failingScheduleOf, type ShownSchedule } from '../../results/schedules.js';
import type { Explored, ExploredStep, FailingSequence } from '../../results/sequences.js';
import type { Failure } from '../../results/summary.js';
import { countStates } from '../../search/sequences/state-count.js';
import { membersOf } from '../../search/space/ranges.js';
import { usedOptions } from '../../search/space/walk-set.js';

/** The same walks, whose ids and routes now spell out these sequences. */
export function withTaken(index: WalkIndex, taken: Iterable<[walk: number, sequences: string[]]>): WalkIndex {
  const bySuite = new Map<number, NonNullable<SuitePlan['taken']>>();
  for (const [walk, sequences] of taken) {
    const position = index.suitePositionOf(walk);
    const own = bySuite.get(position) ?? {};
    own[walk] = sequences;
    bySuite.set(position, own);
  }
  if (bySuite.size === 0) return index;
  const suites = index.plan.suites.map((suite, position) => ({ ...suite, taken: bySuite.get(position) }));
  return new WalkIndex({ ...index.plan, suites });
}

export function takenIn({ plan }: WalkIndex): [walk: number, sequences: string[]][] {
  return plan.suites.flatMap(({ taken = {} }) =>
    Object.entries(taken).map(([walk, sequences]): [number, string[]] => [Number(walk), sequences]),
  );
}

const isUnrepeatable = ({ choices }: WalkDetail): boolean => choices?.shrinking?.unshrunk === 'unrepeatable';

/** Sorts the best example first: one that fails again, has the fewest moves, and was shrunk. */
function byShortness(a: WalkDetail, b: WalkDetail): number {
  const ranksOf = ({ choices: { taken, deviations, shrinking } = { taken: [] } }: WalkDetail): number[] => [
    Number(shrinking?.unshrunk === 'unrepeatable'),
    deviations ?? taken.flatMap(movesOf).length,
    Number(!shrinking?.shortest),
    Number(!shrinking),
  ];
  const others = ranksOf(b);
  return ranksOf(a).reduce((order, rank, at) => order || rank - others[at], 0);
}

/** The details that `shortestOf` might choose from: the shortest walks, and one that did not fail again. */
export function worthKeeping(details: WalkDetail[], most: number): WalkDetail[] {
  const unrepeatable = details.find(isUnrepeatable);
  return details.sort(byShortness).filter((detail, at) => at < most || detail === unrepeatable);
}

/**
 * The best example among a failure's details. A walk that was found not to fail again is preferred to one that was
 * never retried.
 */
export function shortestOf(details: WalkDetail[]): WalkDetail | undefined {
  const spelt = details.filter(({ choices }) => choices).sort(byShortness);
  const unrepeatable = spelt.find(isUnrepeatable);
  return spelt.some(({ choices }) => choices?.shrinking?.from !== undefined) ? spelt[0] : (unrepeatable ?? spelt[0]);
}

export function failingSequenceOf(id: string, { choices }: WalkDetail): FailingSequence | undefined {
  return choices && { id, moves: choices.taken.flatMap(movesOf), shortest: false, ...choices.shrinking };
}

/** What a failure says of its simplest walk, once that has been checked against the run. */
export function simplestWalkOf(
  found: FailingSequence | undefined,
  shown: ShownSchedule | undefined,
  group: Group,
  findings: Findings,
): Pick<Failure, 'sequence' | 'schedule'> {
  // Which timer a `time` move fires depends on the picks. So it says nothing about them that such a schedule passes with others.
  const isTimed = shown?.lines.some(({ actor, isDeviation }) => isDeviation && actor === TIME);
  const sequence = found && checkedSequence(isTimed ? { ...found, needs: undefined } : found, group, findings);
  return {
    sequence,
    schedule: sequence && racePositionOf(group.suite.plan) >= 0 ? failingScheduleOf(sequence, shown) : undefined,
  };
}

/** Keeps "shortest" and "only when" only if the failure comes every time, and none of the run's own walks says otherwise. */
function checkedSequence(sequence: FailingSequence, { suite, walks }: Group, findings: Findings): FailingSequence {
  if (findings.chance || findings.sharedState || sequence.isUnsteady)
    return { ...sequence, shortest: false, needs: undefined, isUnsteady: true };
  const { dimensions, taken = {} } = suite.plan;
  const needs = new Map(Object.entries(sequence.needs ?? {}));
  let { shortest } = sequence;
  const isRace = racePositionOf(suite.plan) >= 0;
  // Other picks may need another schedule for the same bug. They then belong to the cause, unless all options do.
  const widen = (dimension: number, id: string): unknown => {
    const { name, options } = dimensions[dimension];
    const ids = options.flatMap((option) =>
      option.id === id || needs.get(name)?.includes(option.id) ? option.id : [],
    );
    return isRace && ids.length < usedOptions(suite.plan.set)[dimension].filter(Boolean).length
      ? needs.set(name, ids)
      : needs.delete(name);
  };
  for (const walk of membersOf(shortest || needs.size > 0 ? walks : [])) {
    const digits = suite.digitsOf(walk);
    for (const [at, { name, options }] of dimensions.entries())
      if (needs.get(name)?.includes(options[digits[at]].id) === false) widen(at, options[digits[at]].id);
    if (!isRace && taken[walk]?.flatMap(movesOf).length < sequence.moves.length) shortest = false;
  }
  return { ...sequence, shortest, needs: sequence.needs && Object.fromEntries(needs) };
}

export function exploredStepsOf(suite: SuitePlan, explored: Explored[]): ExploredStep[] | undefined {
  const steps = choosingDimensionsOf(suite).flatMap((at): ExploredStep | [] => {
    const own = explored.find((each) => each.suite === suite.name && each.step === suite.dimensions[at].name);
    if (!own) return [];
    const { step, walks, every } = own;
    const isRace = suite.dimensions[at].kind === 'race' || undefined;
    // A race counts its moves first, and then what they were (see `RACE_COUNTS`). Each action of an exploring step is a move.
    const [ofMoves, actions] = isRace ? [own.actions.slice(0, 1), own.actions.slice(1)] : [own.actions, own.actions];
    const { count, isExact } = countStates(own.states);
    const moves = ofMoves.reduce((sum, [, ran]) => sum + ran, 0);
    const states = { states: count, statesEstimated: isExact ? undefined : true };
    return {
      step,
      isRace,
      walks,
      moves,
      ...states,
      actions: Object.fromEntries(actions),
      every: suite.sequences && every,
    };
  });
  return steps.length > 0 ? steps : undefined;
}

/**
 * Finds the exploring steps and races that have tested nothing, which are errors, and the actions that never ran, which are
 * warnings. Walks whose sequences were given by their ids cause neither.
 */
export function idleExploring(suites: SuitePlan[], explored: Explored[]): { errors: RunError[]; warnings: string[] } {
  const errors: RunError[] = [];
  const warnings: string[] = [];
  for (const suite of suites) {
    for (const { step, moves, actions, isRace } of (suite.sequences && exploredStepsOf(suite, explored)) || []) {
      if (isRace && actions.calls + actions.timers === 0) errors.push(idleRaceError(suite.name, step));
      const { alwaysThrew = [] } = explored.find((each) => each.suite === suite.name && each.step === step) ?? {};
      errors.push(...alwaysThrew.map((each) => alwaysThrewError(suite.name, step, each)));
      if (isRace) continue;
      const owner = `Exploration "${step}" of suite "${suite.name}"`;
      const remedy = 'Check that its `when` and `among` can ever allow a move.';
      if (moves === 0)
        errors.push({ kind: 'infrastructure', message: `${owner} took no move, so it has shown nothing.`, remedy });
      for (const [name, ran] of moves > 0 ? Object.entries(actions) : [])
        if (ran === 0) warnings.push(`${owner} never ran the action "${name}". ${remedy}`);
    }
  }
  return { errors, warnings };
}

/** The picks that all of a failure's walks have, at steps that have other options too. */
export function sharedPicks({ suite, walks }: Group): Record<string, string> | undefined {
  const { dimensions } = suite.plan;
  const first = [...suite.digitsOf(walks[0])];
  let same = [...dimensions.keys()].filter(
    (at) => STEP_KINDS[dimensions[at].kind].mayBeInCause && dimensions[at].options.length > 1,
  );
  for (const walk of membersOf(same.length > 0 ? walks : [])) {
    const digits = suite.digitsOf(walk);
    same = same.filter((at) => digits[at] === first[at]);
  }
  const picks = same.flatMap((at) => pickIdsIn(dimensions[at].name, dimensions[at].options[first[at]]));
  return picks.length > 0 ? Object.fromEntries(picks) : undefined;
}
