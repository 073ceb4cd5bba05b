import { nameId } from '../values/ids.js';
import type { SuiteShape } from './plan.js';

/** One step of one walk. Its place in the route is the `at` of an ending. */
export interface RouteStep {
  name: string;
  kind: 'param' | 'rows' | 'action' | 'serial' | 'fixture' | 'check' | 'invariant' | 'use';
  /** The id of its pick. */
  id?: string;
  /** For an invariant, the action that it follows here. */
  after?: string;
  /** Where it is in the suite: its stage, its dimension, and its place in a hand-listed walk. */
  stage: number;
  dimension?: number;
  listed?: number;
  serial?: { undo: boolean; idempotent: boolean };
}

/** The steps of a walk in the order in which they run. Only hand-listed digits change anything but ids. */
export function routeOf({ stages, dimensions }: SuiteShape, digits: ArrayLike<number>): RouteStep[] {
  const route: RouteStep[] = [];
  const invariants: RouteStep[] = [];
  const add = (step: RouteStep): void => {
    route.push(step);
    if (step.kind === 'action' || step.kind === 'serial')
      for (const each of invariants) route.push({ ...each, after: step.name });
  };
  for (const [stage, at] of stages.entries()) {
    if (at.kind !== 'dimension') {
      (at.kind === 'invariant' ? invariants : route).push({ name: at.name, kind: at.kind, stage });
      continue;
    }
    const { dimension, serial } = at;
    const { name, kind, options } = dimensions[dimension];
    const { id, listed = [] } = options[digits[dimension] ?? 0];
    if (kind !== 'listed') add({ name, kind, id, stage, dimension, serial });
    for (const [place, { value: _, ...step }] of listed.entries()) add({ ...step, stage, dimension, listed: place });
  }
  return route;
}

export interface IdPart {
  dimension: number;
  /** Its text under each option, with the comma that may go before it. */
  texts: string[];
}

/** A walk's id is the suite's name, `[`, one text of each part, and `]`. */
export function idPartsOf({ stages, dimensions }: SuiteShape): IdPart[] {
  return stages
    .flatMap((stage) => (stage.kind === 'dimension' ? [stage.dimension] : []))
    .map((dimension, at) => {
      const { name, kind, options } = dimensions[dimension];
      const lead = `${at > 0 ? ',' : ''}${kind === 'rows' || kind === 'listed' ? '' : `${nameId(name)}=`}`;
      return { dimension, texts: options.map(({ id }) => lead + id) };
    });
}

/** The picks of a walk, by name, as ids. */
export function pickIdsOf(suite: SuiteShape, digits: ArrayLike<number>): Record<string, string> {
  return Object.fromEntries(
    routeOf(suite, digits).flatMap(({ name, id, dimension }) => {
      if (id === undefined || dimension === undefined) return [];
      return suite.dimensions[dimension].options[digits[dimension]].columns ?? [[name, id]];
    }),
  );
}

/** The places in a route of its serial actions. A walk waits at a barrier before each. */
export function barriersOf(route: readonly RouteStep[]): number[] {
  return route.flatMap(({ serial }, at) => (serial ? [at] : []));
}
