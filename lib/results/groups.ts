import { generatesValue, STEP_KINDS } from '../base/definition/step-kinds.js';
import { literalOf } from '../base/values/generated/value-ids.js';
import { isOpen, movesOf, sequenceId } from '../base/values/moves.js';
import { readable } from '../base/values/readable.js';
import { barriersOf, type RouteStep, routeOf } from '../plan/route.js';
import type { SuiteIndex } from '../plan/walk-index.js';
import { append, type Ranges } from '../search/space/ranges.js';
import { type Ending, failsTheRun } from './ending.js';
import type { OutcomeTable } from './outcome-table.js';
import type { ShownStep } from './summary.js';

/** The walks of one suite that failed at one step, with one class and gist of error, at one line. */
export interface Group {
  suite: SuiteIndex;
  /** The ending of its first walk. */
  ending: Ending;
  walks: Ranges;
}

/**
 * Whether an ending belongs to a failure. A blocked walk also fails the run, but the error that blocked it is reported
 * instead.
 */
export function isFailure(ending: Ending): boolean {
  return failsTheRun(ending) && ending.outcome !== 'blocked';
}

/** Whether a walk with moves fails depends on its moves, so its picks are looked into by shrinking, and have no causes. */
export function hasMoves({ suite, walks, ending }: Group): boolean {
  return ending.expectsFailure === true || suite.plan.taken?.[walks[0]] !== undefined;
}

/** What the endings of one group have in common, beside their outcome. */
export function wayOf(ending: Ending): string {
  return wayWithoutGist(ending) + (ending.finding?.walk ?? partOf(ending));
}

/** The same for the endings of one group, and different for each of a suite's groups. */
export function groupKeyOf(ending: Ending): string {
  return ending.outcome + wayOf(ending);
}

/** What endings have in common if only their gists tell them apart. */
export function wayWithoutGist({ step, after, errorClass, where, inSequence, invariant, tests = [] }: Ending): string {
  return JSON.stringify([inSequence ?? step, after ?? invariant, errorClass, where, ...tests]);
}

/** A walk in which several tests have failed belongs to one group for each of them. */
export function endingsForGroups(ending: Ending): Ending[] {
  return ending.tests?.map((test) => ({ ...ending, tests: [test] })) ?? [ending];
}

export function partOf({ part, gist = '' }: Ending): string {
  return part ?? gist;
}

/** Whether `a` ended in the way of the group whose ending is `b`, without the cost of making their `wayOf`. */
export function isSameWay(a: Ending, b: Ending): boolean {
  return (
    a.errorClass === b.errorClass &&
    a.where === b.where &&
    (a.inSequence ?? a.step) === (b.inSequence ?? b.step) &&
    a.after === b.after &&
    a.invariant === b.invariant &&
    // A rerun is not shrunk, and so has no finding.
    (a.finding && b.finding ? a.finding.walk === b.finding.walk : partOf(a) === partOf(b)) &&
    (b.tests === undefined || b.tests.every((test) => a.tests?.includes(test)))
  );
}

/** The same for all the walks of one failure. */
export function failureKey(suite: string, ending: Ending): string {
  return JSON.stringify(suite) + wayOf(ending);
}

/** Groups the walks of a suite whose ending passes the test, in the order of their first walks. */
export function groupsOf(
  suite: SuiteIndex,
  walks: Ranges,
  table: OutcomeTable,
  test: (ending: Ending) => boolean,
): Group[] {
  const groups = new Map<string, Group>();
  const groupOf = (ending: Ending): Group => {
    const key = groupKeyOf(ending);
    if (!groups.has(key)) groups.set(key, { suite, ending, walks: [] });
    return groups.get(key) as Group;
  };
  const byCode = new Map<number, Group[]>();
  table.forEachRun(walks, (first, end, code) => {
    if (!byCode.has(code)) {
      const ending = table.endings[code];
      byCode.set(code, test(ending) ? endingsForGroups(ending).map(groupOf) : []);
    }
    for (const group of byCode.get(code) as Group[]) append(group.walks, first, end);
  });
  return [...groups.values()];
}

/** A blocked or missing walk may have no position in its ending. It then stopped at the last of the `barriers` that it reached. */
export function shownStepsOf(route: RouteStep[], { outcome, at }: Ending, barriers = 0): ShownStep[] {
  const hasPassed = outcome === 'passed' || outcome === 'xpassed';
  const reached = at ?? (hasPassed ? route.length : (barriersOf(route)[barriers - 1] ?? -1));
  const hasFailed = outcome === 'failed' || outcome === 'xfailed' || outcome === 'flaky';
  return route.map((step, position) => {
    const { name, kind, id, after } = step;
    const status = position < reached ? 'passed' : position > reached ? 'not run' : hasFailed ? 'failed' : 'stopped';
    const moves = kind === 'explore' && id !== undefined && !isOpen(id) ? { moves: movesOf(id) } : {};
    // A step that was never reached has chosen nothing, which is not the same as an empty sequence.
    const shown =
      status === 'not run' && STEP_KINDS[kind].recordsChoices && id === sequenceId([])
        ? { shown: '' }
        : shownPickOf(step);
    return { name, kind, id, ...shown, after, ...moves, status };
  });
}

export function shownPickOf({ id, literals, kind }: Partial<RouteStep>): Pick<ShownStep, 'shown'> {
  const shown = id && (kind && generatesValue(kind) ? literalOf(id) : readable(id, literals));
  return shown === id ? {} : { shown };
}

export function routeOfWalk(suite: SuiteIndex, walk: number): RouteStep[] {
  return routeOf(...suite.walkAt(walk));
}

/** The moves of an exploring step, each shown as a step. A walk's moves end with the one at which it stopped. */
export function movesAsSteps({ name, moves = [], status }: ShownStep): (Omit<ShownStep, 'kind'> & { kind: 'move' })[] {
  const statusAt = (at: number): ShownStep['status'] =>
    status === 'not run' || at === moves.length - 1 ? status : 'passed';
  return moves.map((id, at) => ({ name, kind: 'move', id, ...shownPickOf({ id }), status: statusAt(at) }));
}
