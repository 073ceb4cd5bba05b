// Answers what a walk's digits mean: its steps, barriers, picks and id. A hand-listed walk is one option that holds
// several steps. Once a suite is resolved, only this file and route-code.ts know that.

import { type KindWith, LEADING_KINDS, STEP_KINDS, type StepKind } from '../base/definition/step-kinds.js';
import { nameId } from '../base/values/ids.js';
import type { PlannedOption, SuiteShape } from './plan.js';

/** One step of one walk. Its position in the route is the `at` of an ending. */
export interface RouteStep {
  name: string;
  kind: KindWith<'isInRoute'>;
  /** The id of the step's pick. */
  id?: string;
  literals?: PlannedOption['literals'];
  /** For an invariant, the action that it follows here. */
  after?: string;
  /** The position in the suite's list of steps that this step comes from. */
  inSuite: number;
  dimension?: number;
  /** The step's position in its option, if that option is a hand-listed walk. */
  inOption?: number;
  serial?: { undo: boolean; idempotent: boolean; fresh?: boolean };
}

/** The steps of a walk in the order in which they run. */
export function routeOf({ stages, dimensions }: SuiteShape, digits: ArrayLike<number>): RouteStep[] {
  const route: RouteStep[] = [];
  const invariants: RouteStep[] = [];
  const add = (step: RouteStep): void => {
    route.push(step);
    if (isFollowedByInvariants(step.kind)) for (const each of invariants) route.push({ ...each, after: step.name });
  };
  for (const [inSuite, entry] of stages.entries()) {
    if (entry.kind !== 'dimension') {
      const step = { name: entry.name, kind: entry.kind, inSuite };
      if (entry.kind === 'invariant') invariants.push(step);
      else add(step);
      continue;
    }
    const { dimension, serial } = entry;
    const { name, kind, options } = dimensions[dimension];
    const { id, literals, listed = [] } = options[digits[dimension] ?? 0];
    if (kind !== 'listed') add({ name, kind, id, literals, inSuite, dimension, serial });
    for (const [inOption, { name, kind, id, serial }] of listed.entries())
      add({ name, kind, id, inSuite, dimension, serial, inOption });
  }
  return route;
}

/** The number of steps in a walk's route, without building it. */
export function routeLengthOf({ stages, dimensions }: SuiteShape, digits: ArrayLike<number>): number {
  let length = 0;
  let invariants = 0;
  const lengthOf = (kind: StepKind): number => (isFollowedByInvariants(kind) ? 1 + invariants : 1);
  for (const entry of stages) {
    if (entry.kind === 'invariant') invariants++;
    else if (entry.kind !== 'dimension') length += lengthOf(entry.kind);
    else {
      const dimension = dimensions[entry.dimension];
      for (const { kind } of dimension.options[digits[entry.dimension] ?? 0].listed ?? [dimension])
        length += lengthOf(kind);
    }
  }
  return length;
}

const isFollowedByInvariants = (kind: StepKind): boolean => STEP_KINDS[kind].invariants === 'after';

/** The positions in a route of its serial actions. A walk waits at a barrier before each. */
export function barriersOf(route: readonly RouteStep[]): number[] {
  return route.flatMap(({ serial }, at) => (serial ? [at] : []));
}

/** The dimensions whose digits decide which steps a walk takes. Any other digit decides only a pick. */
export function routingDimensionsOf({ dimensions }: SuiteShape): number[] {
  return dimensions.flatMap(({ kind }, at) => (kind === 'listed' ? [at] : []));
}

/** Walks with equal keys take the same steps. `routing` is the suite's routing dimensions. */
export function routeKeyOf(routing: readonly number[], digits: ArrayLike<number>): string {
  return routing.length === 0 ? '' : routing.map((dimension) => digits[dimension]).join();
}

/** How many of a walk's first digits decide its branch. */
export function leadingCountOf({ dimensions }: SuiteShape): number {
  return dimensions.filter(({ kind }) => LEADING_KINDS.includes(kind)).length;
}

/** The dimensions in the order in which their steps run, which is not the order of the digits. */
export function dimensionsAsRun({ stages }: SuiteShape): number[] {
  return stages.flatMap((entry) => (entry.kind === 'dimension' ? [entry.dimension] : []));
}

export interface IdPart {
  dimension: number;
  /** The part's text under each option, with the comma that may go before it. */
  texts: string[];
}

/** A walk's id is the suite's name, `[`, one text of each part, and `]`. */
export function idPartsOf(suite: SuiteShape): IdPart[] {
  return dimensionsAsRun(suite).map((dimension, at) => {
    const { name, kind, options } = suite.dimensions[dimension];
    const lead = `${at > 0 ? ',' : ''}${STEP_KINDS[kind].isNamedInId ? `${nameId(name)}=` : ''}`;
    return { dimension, texts: options.map(({ id }) => lead + id) };
  });
}

/** A walk's id. A caller that asks for many ids passes the suite's `parts`. */
export function walkIdOf(suite: SuiteShape, digits: ArrayLike<number>, parts = idPartsOf(suite)): string {
  let id = `${suite.name}[`;
  for (const { dimension, texts } of parts) id += texts[digits[dimension]];
  return `${id}]`;
}

/** For a row: the name and id of each column. */
export function columnIdsOf({ id, columns }: PlannedOption): [name: string, id: string][] | undefined {
  if (columns !== true) return columns;
  return id.split(',').map((cell) => [cell.slice(0, cell.indexOf('=')), cell.slice(cell.indexOf('=') + 1)]);
}

/** The picks that an option of the dimension `name` binds, as ids. If a name is bound twice, the last pick holds. */
export function pickIdsIn(name: string, option: PlannedOption): [name: string, id: string][] {
  const { id, listed } = option;
  if (listed) return listed.flatMap((step) => (step.id === undefined ? [] : [[step.name, step.id]]));
  return columnIdsOf(option) ?? [[name, id]];
}

/** The picks of a walk, by name, as ids. */
export function pickIdsOf(suite: SuiteShape, digits: ArrayLike<number>): Record<string, string> {
  return Object.fromEntries(
    dimensionsAsRun(suite).flatMap((dimension) => {
      const { name, options } = suite.dimensions[dimension];
      return pickIdsIn(name, options[digits[dimension]]);
    }),
  );
}

/** The id of a walk's pick at a step, which may have been taken from the route of another walk. */
export function pickIdAt(suite: SuiteShape, step: RouteStep, digits: ArrayLike<number>): string | undefined {
  if (step.dimension === undefined) return undefined;
  const option = suite.dimensions[step.dimension].options[digits[step.dimension]];
  return (option.listed?.[step.inOption as number] ?? option).id;
}
