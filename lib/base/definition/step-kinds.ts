// What each kind of step is like. Code that treats several kinds alike asks this table, and keeps no list of its own.

import type { StepDefinition } from './definition.js';

/**
 * Three kinds have no definition of their own. `fixture` is the dimension that `.use` adds for a fixture with options.
 * `generated` and `generatedAction` are what a param or rows, and an action, become if their options are generated.
 */
export type StepKind = StepDefinition['kind'] | 'fixture' | 'generated' | 'generatedAction';

interface StepFacts {
  /** What messages call the step. Its name follows, if it has one. */
  title: string;
  /** The settings that may be passed after its code, or `own` if the kind checks its settings itself. */
  settings: readonly string[] | 'own';
  /** It has options, so each walk has a digit for it. */
  isDimension: boolean;
  /** It is a step of a walk's route. A hand-listed walk is not, since the steps that it lists take its place. */
  isInRoute: boolean;
  /** A hand-listed walk may list it. */
  mayBeListed: boolean;
  /** An id has `name=` before its pick. */
  isNamedInId: boolean;
  /**
   * Set if its pick decides a walk's branch. The digits of such steps come first, in the order of this number, so that
   * every branch is a range of walks.
   */
  leads: number | false;
  /** The user's code that it runs: none, the setup of fixtures, code of one walk, or code that runs once for a branch. */
  code: 'none' | 'fixtures' | 'walk' | 'serial';
  /** What its code returns can fail the walk. */
  isJudged: boolean;
  /** Whether the invariants run after it, after each of its parts, or not at all. */
  invariants: 'after' | 'within' | 'never';
  /** It makes choices while the walk runs. They go into the walk's record of choices, and take the place of its pick. */
  recordsChoices: boolean;
  /** Its picks are compared between failed and passed walks, and may be named as a cause. */
  mayBeInCause: boolean;
  /** Its one choice is a generated value, which reports show as a pick and not as a move. */
  generatesValue?: true;
}

export const STEP_KINDS = {
  param: {
    title: 'Param',
    settings: ['id'],
    isDimension: true,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: true,
    leads: false,
    code: 'none',
    isJudged: false,
    invariants: 'never',
    recordsChoices: false,
    mayBeInCause: true,
  },
  rows: {
    title: '.params()',
    settings: ['id'],
    isDimension: true,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: false,
    leads: false,
    code: 'none',
    isJudged: false,
    invariants: 'never',
    recordsChoices: false,
    mayBeInCause: true,
  },
  action: {
    title: 'Action',
    settings: ['id'],
    isDimension: true,
    isInRoute: true,
    mayBeListed: true,
    isNamedInId: true,
    leads: false,
    code: 'walk',
    isJudged: false,
    invariants: 'after',
    recordsChoices: false,
    mayBeInCause: true,
  },
  bareAction: {
    title: 'Action',
    settings: ['id'],
    isDimension: false,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: false,
    leads: false,
    code: 'walk',
    isJudged: false,
    invariants: 'after',
    recordsChoices: false,
    mayBeInCause: false,
  },
  generated: {
    title: 'Param',
    settings: 'own',
    isDimension: true,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: true,
    leads: false,
    code: 'none',
    isJudged: false,
    invariants: 'never',
    recordsChoices: true,
    mayBeInCause: false,
    generatesValue: true,
  },
  generatedAction: {
    title: 'Action',
    settings: 'own',
    isDimension: true,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: true,
    leads: false,
    code: 'walk',
    isJudged: false,
    invariants: 'after',
    recordsChoices: true,
    mayBeInCause: false,
    generatesValue: true,
  },
  serial: {
    title: 'Serial action',
    settings: ['undo', 'use', 'idempotent', 'fresh', 'timeoutMs', 'id'],
    isDimension: true,
    isInRoute: true,
    mayBeListed: true,
    isNamedInId: true,
    leads: 2,
    code: 'serial',
    isJudged: false,
    invariants: 'after',
    recordsChoices: false,
    mayBeInCause: true,
  },
  fixture: {
    title: 'Fixture',
    settings: 'own',
    isDimension: true,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: true,
    leads: false,
    code: 'none',
    isJudged: false,
    invariants: 'never',
    recordsChoices: false,
    mayBeInCause: true,
  },
  listed: {
    title: '.walks()',
    settings: ['id'],
    isDimension: true,
    isInRoute: false,
    mayBeListed: false,
    isNamedInId: false,
    leads: 1,
    code: 'walk',
    isJudged: false,
    invariants: 'within',
    recordsChoices: false,
    mayBeInCause: true,
  },
  explore: {
    title: 'Exploration',
    settings: 'own',
    isDimension: true,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: true,
    leads: false,
    code: 'walk',
    isJudged: false,
    invariants: 'within',
    recordsChoices: true,
    mayBeInCause: false,
  },
  race: {
    title: 'Race',
    settings: 'own',
    isDimension: true,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: true,
    leads: false,
    code: 'walk',
    isJudged: false,
    invariants: 'within',
    recordsChoices: true,
    mayBeInCause: false,
  },
  load: {
    title: 'Load',
    settings: 'own',
    isDimension: false,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: false,
    leads: false,
    code: 'walk',
    isJudged: false,
    invariants: 'after',
    recordsChoices: false,
    mayBeInCause: false,
  },
  check: {
    title: 'Check',
    settings: ['id'],
    isDimension: false,
    isInRoute: true,
    mayBeListed: true,
    isNamedInId: false,
    leads: false,
    code: 'walk',
    isJudged: true,
    invariants: 'never',
    recordsChoices: false,
    mayBeInCause: false,
  },
  invariant: {
    title: 'Invariant',
    settings: ['id'],
    isDimension: false,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: false,
    leads: false,
    code: 'walk',
    isJudged: true,
    invariants: 'never',
    recordsChoices: false,
    mayBeInCause: false,
  },
  use: {
    title: '.use()',
    settings: 'own',
    isDimension: false,
    isInRoute: true,
    mayBeListed: false,
    isNamedInId: false,
    leads: false,
    code: 'fixtures',
    isJudged: false,
    invariants: 'never',
    recordsChoices: false,
    mayBeInCause: false,
  },
} as const satisfies Record<StepKind, StepFacts>;

type Flag = { [Fact in keyof StepFacts]-?: StepFacts[Fact] extends boolean ? Fact : never }[keyof StepFacts];

/** The kinds for which a fact is true, or with `Value` false, those for which it is not. */
export type KindWith<Fact extends Flag, Value extends boolean = true> = {
  [Kind in StepKind]: (typeof STEP_KINDS)[Kind][Fact] extends Value ? Kind : never;
}[StepKind];

const ALL_KINDS = Object.keys(STEP_KINDS) as StepKind[];

/** `KindWith` as a list, from which a schema's enum is made. */
export function kindsWith<Fact extends Flag, Value extends boolean = true>(
  fact: Fact,
  value = true as Value,
): KindWith<Fact, Value>[] {
  return ALL_KINDS.filter((kind) => STEP_KINDS[kind][fact] === value) as KindWith<Fact, Value>[];
}

/** The kinds that decide a walk's branch, in the order of their digits. */
export const LEADING_KINDS: readonly StepKind[] = ALL_KINDS.filter((kind) => STEP_KINDS[kind].leads).sort(
  (a, b) => Number(STEP_KINDS[a].leads) - Number(STEP_KINDS[b].leads),
);

/** Whether a step only takes a pick. Reports also ask this of lines that are no step, such as barriers, which do more. */
export function onlyPicks(kind: string): boolean {
  return STEP_KINDS[kind as StepKind]?.code === 'none';
}

/** Whether a step has a function of the user's, other than a fixture's setup. */
export function hasOwnCode(kind: StepKind): boolean {
  const { code } = STEP_KINDS[kind];
  return code === 'walk' || code === 'serial';
}

export function generatesValue(kind: StepKind): boolean {
  return (STEP_KINDS[kind] as StepFacts).generatesValue === true;
}

/** Whether a step makes any number of choices, which are shown one by one. */
export function takesMoves(kind: StepKind): boolean {
  return STEP_KINDS[kind].recordsChoices && !generatesValue(kind);
}

/** Ends a `switch` over kinds. The call compiles only if the `switch` has a case for every kind. */
export function unknownKind(step: never): never {
  const { kind = step } = step as { kind?: string };
  throw new TypeError(`This release of combwalk has no step of the kind "${kind}". Install one release everywhere.`);
}
