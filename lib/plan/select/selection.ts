import { UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import { ALL, NONE } from '../../search/space/walk-set.js';
import { plannedValue, type ResolvedOption } from '../../suite/resolve/choices.js';
import { Mistakes } from '../mistakes.js';
import type { SuiteSpace } from '../suite-space.js';
import { testsStepsOf } from '../test-steps.js';
import { grepper } from './grep.js';
import { END, START, splitRepeat, walksContaining } from './id-search.js';
import { optionsCalled, stepNamedBy } from './pick-text.js';
import { parseTagExpression, type TagExpression } from './tag-expression.js';

/** Which walks to take, and in what order. */
export interface Selection {
  /** For a file given as `file:line`, its lines. */
  lines?: Record<string, number[]>;
  ids?: string[];
  grep?: string;
  grepInvert?: string;
  /** A preset's runner chooses its tests by this pattern. For any other suite it is the same as `grep`. */
  testName?: string;
  /** An expression over tags. */
  marked?: string;
  /** Tags that are no mistake although no loaded suite has them. */
  knownTags?: string[];
  /** `name=id`. Picks of one name are alternatives. */
  picks?: string[];
  strength?: number;
  repeat?: number;
  shuffle?: boolean;
  seed: number;
  forbidOnly?: boolean;
  processPerFile?: boolean;
  /** A time budget will choose among the walks, so they may be too many to run, and skipped ones are left out. */
  hasBudget?: boolean;
}

type Filter = (space: SuiteSpace, within: number) => number;

/** Checks a selection against all suites, and returns a function that gives the selected walks of each. */
export function selector(spaces: SuiteSpace[], selection: Selection): Filter {
  const { ids = [], picks = [], marked, grep, grepInvert, testName } = selection;
  const names = spaces.map(({ shape }) => shape.name);
  const filters: Filter[] = [...onlyFilter(spaces, selection), ...pickFilters(spaces, picks)];
  if (ids.length > 0) filters.push(idFilter(spaces, ids));
  if (marked !== undefined) filters.push(tagFilter(spaces, marked, selection.knownTags ?? []));
  if (grep !== undefined) filters.push(grepper(grep, names));
  if (testName !== undefined) filters.push(testNameFilter(testName, names));
  if (grepInvert !== undefined) {
    const find = grepper(grepInvert, names);
    filters.push((space, within) => space.diagrams.not(find(space, within)));
  }
  return (space, within) =>
    filters.reduce((set, filter) => (set === NONE ? NONE : space.diagrams.and(set, filter(space, set))), within);
}

function onlyFilter(spaces: SuiteSpace[], { forbidOnly }: Selection): Filter[] {
  const focused = spaces.filter(({ marks }) => marks.some(({ only }) => only));
  if (focused.length > 0 && forbidOnly) {
    throw new Mistakes(
      focused.map(({ shape, resolved: { definition } }) => ({
        problem: `Suite "${shape.name}" has an \`only\` mark, which would leave other walks out of CI.`,
        remedy: 'Remove it, or pass --allow-only.',
        site: definition.marks.find(({ marks }) => marks.only)?.site ?? definition.site,
      })),
    );
  }
  return focused.length > 0 ? [(space) => space.marked(({ only }) => only)] : [];
}

function idFilter(spaces: SuiteSpace[], ids: string[]): Filter {
  const sets = new Map<SuiteSpace, number>();
  for (const id of ids) {
    const space = spaces.find(({ shape }) => id.startsWith(`${shape.name}[`));
    if (!space) {
      const name = id.slice(0, id.indexOf('['));
      throw new UsageError(
        `There is no suite "${name}", so no walk ${id}.`,
        suggest(
          name,
          spaces.map(({ shape }) => shape.name),
        ),
      );
    }
    const { diagrams, shape, valid } = space;
    const found = diagrams.and(valid, walksContaining(diagrams, shape, START + splitRepeat(id)[0] + END));
    if (found === NONE)
      throw new UsageError(`Suite "${shape.name}" has no walk ${id}.`, 'See its ids with `combwalk list --walks`.');
    sets.set(space, diagrams.or(sets.get(space) ?? NONE, found));
  }
  return (space) => sets.get(space) ?? NONE;
}

function pickFilters(spaces: SuiteSpace[], picks: string[]): Filter[] {
  const names = spaces.flatMap((space) => (picks.length > 0 ? [...space.picks.keys()] : []));
  const wanted = new Map<string, Set<ResolvedOption>>();
  for (const pick of picks) {
    if (!pick.includes('=')) throw new UsageError(`--pick ${pick} has no "=".`, 'Write it as --pick step=option.');
    const name = stepNamedBy(pick, names);
    if (name === undefined)
      throw new UsageError(`--pick ${pick} names no step.`, suggest(pick.slice(0, pick.indexOf('=')), names));
    const text = pick.slice(name.length + 1);
    const matches = spaces.flatMap((space) => choicesCalled(text, space.picks.get(name)?.choices ?? []));
    if (matches.length === 0) {
      const ids = spaces.flatMap((space) => space.picks.get(name)?.choices.flatMap((choice) => choice?.id ?? []) ?? []);
      throw new UsageError(`Step "${name}" has no option ${text}.`, suggest(text, ids));
    }
    wanted.set(name, new Set([...(wanted.get(name) ?? []), ...matches]));
  }
  return [...wanted].map(([name, choices]) => (space) => {
    const pick = space.picks.get(name);
    return pick
      ? space.diagrams.options(pick.dimension, (option) => choices.has(pick.choices[option] as ResolvedOption))
      : NONE;
  });
}

function choicesCalled(text: string, choices: readonly (ResolvedOption | undefined)[]): ResolvedOption[] {
  const present = choices.filter((choice) => choice !== undefined);
  return optionsCalled(text, present, (choice) => plannedValue(choice) === text);
}

function tagFilter(spaces: SuiteSpace[], text: string, declared: string[]): Filter {
  const { expression, tags } = parseTagExpression(text);
  const known = new Set([...declared, ...spaces.flatMap(({ marks }) => marks.flatMap(({ tags = [] }) => tags))]);
  const unknown = tags.find((tag) => !known.has(tag));
  if (unknown !== undefined) {
    throw new UsageError(
      `No suite here has the tag "${unknown}".`,
      `${suggest(unknown, known)} A tag that only other files have can be declared in the config's \`tags\`.`,
    );
  }
  const setOf = (space: SuiteSpace, part: TagExpression): number => {
    const { diagrams } = space;
    if (part.kind === 'tag') return space.marked((marks) => marks.tags?.includes(part.tag));
    if (part.kind === 'not') return diagrams.not(setOf(space, part.of));
    return part.of.reduce(
      (set, each) => diagrams[part.kind](set, setOf(space, each)),
      part.kind === 'and' ? ALL : NONE,
    );
  };
  return (space) => setOf(space, expression);
}

/** The pattern is read only if some suite needs it, since a runner may have a syntax of its own. */
function testNameFilter(pattern: string, names: string[]): Filter {
  let byId: Filter | undefined;
  return (space, within) => {
    if (testsStepsOf(space.resolved.definition).some(({ tests }) => typeof tests.with === 'string')) return within;
    byId ??= grepper(pattern, names);
    return byId(space, within);
  };
}
