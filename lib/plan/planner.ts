import type { Reduction } from '../base/definition/definition.js';
import { FORMAT } from '../base/versions.js';
import { cursorOver } from '../search/space/cursor.js';
import { mix } from '../search/space/random.js';
import { rangeOf } from '../search/space/ranges.js';
import { contains, countOf, NONE, setOfRows, type WalkSet } from '../search/space/walk-set.js';
import { loadMsOf } from '../suite/resolve/load-settings.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';
import { listFixtureNumbers } from './fixture-numbers.js';
import { refuseUnsafeRepeats } from './fresh.js';
import { walksForValues } from './generated-code.js';
import { mapGathering } from './mistakes.js';
import { limitsOf, refuseTooManyPasses, runsAlone } from './passes.js';
import type { Plan, SuitePlan, SuiteShape } from './plan.js';
import { reduce } from './reduction.js';
import { type Selection, selector } from './select/selection.js';
import { sequenceCountOf } from './sequence-code.js';
import { serialTreeOf } from './serial-tree.js';
import { serverProgramsOf } from './servers.js';
import type { SuiteSpace } from './suite-space.js';
import { planTestSteps, testsStepsOf } from './test-steps.js';

/** Plans the selected walks of these suites. A suite that has none is left out. */
export function planSuites(
  spaces: SuiteSpace[],
  selection: Selection,
  loaded: Pick<Plan, 'files' | 'setupFiles'>,
): Plan {
  const select = selector(spaces, selection);
  const planned = mapGathering(spaces, (space) => ({ space, suite: planSuite(space, selection, select) })).filter(
    ({ suite }) => suite.count > 0,
  );
  const resolved = planned.map(({ space }) => space.resolved);
  const numbers = selection.processPerFile ? listFixtureNumbers(resolved) : undefined;
  const suites = planned.map(({ suite }, at) =>
    numbers ? { ...suite, apart: { fixtureNumbers: numbers[at] } } : suite,
  );
  if (selection.shuffle) {
    const keys = new Map(suites.map((suite, at) => [suite, mix(mix(selection.seed) + at)]));
    suites.sort((a, b) => (keys.get(a) as number) - (keys.get(b) as number));
  }
  const usesSeed = ({ space, suite }: (typeof planned)[number]): boolean =>
    Boolean(suite.sampled) && space.resolved.definition.reduction?.seed === undefined;
  return {
    format: FORMAT,
    ...loaded,
    ...numbered(suites),
    scopes: scopesOf(resolved),
    seeded: Boolean(selection.shuffle || selection.hasBudget) || planned.some(usesSeed),
    warnings: planned.flatMap(({ space }) => space.warnings()),
  };
}

function scopesOf(suites: ResolvedSuite[]): Plan['scopes'] {
  return [...new Set(suites.flatMap(({ fixtures }) => fixtures.all.map(({ scope }) => scope)))];
}

/** Puts the suites that share an epoch first, and gives all walks their numbers. */
export function numbered(suites: SuitePlan[]): Pick<Plan, 'suites' | 'walks'> {
  let end = 0;
  const ordered = suites
    .toSorted((a, b) => Number(runsAlone(a)) - Number(runsAlone(b)))
    .map((suite) => {
      const first = end;
      end += suite.count;
      return { ...suite, first };
    });
  return { suites: ordered, walks: rangeOf(0, end) };
}

/** The parts of a suite's plan that follow from its set of walks. `repetitions` is the run's `--repeat`. */
export function layOut(
  shape: SuiteShape,
  set: WalkSet,
  repetitions: number,
  sequences = 1,
): Pick<SuitePlan, 'set' | 'selected' | 'count' | 'serials' | 'spans' | 'repeat' | 'serialRepeat'> {
  const selected = countOf(set);
  const tree = serialTreeOf(shape, set);
  const repeat = repetitions * sequences;
  const serialRepeat = repetitions > 1 && tree.serials.length > 0 ? repetitions : undefined;
  return { set, selected: String(selected), count: Number(selected) * repeat, repeat, serialRepeat, ...tree };
}

function planSuite(space: SuiteSpace, selection: Selection, select: ReturnType<typeof selector>): SuitePlan {
  const { diagrams, valid, shape } = space;
  const { definition } = space.resolved;
  const reduction = reductionOf(space, selection);
  // Skipped walks cover nothing. If every walk is skipped, the walks are still planned, to be reported as skipped.
  const running = (): number => diagrams.and(valid, diagrams.not(space.marked(({ skip }) => skip)));
  const candidates = (): number => running() || valid;

  const selected = select(space, valid);
  const chosen = (selection.hasBudget && diagrams.and(selected, running())) || selected;
  let set: WalkSet = diagrams.freeze(chosen);
  let facts: Pick<SuitePlan, 'coverage' | 'sampled'> = {};
  if ((reduction || space.given) && chosen !== NONE && shape.dimensions.length > 0) {
    const { rows, coverage, sampled }: ReturnType<typeof reduce> = space.given
      ? { rows: space.given }
      : reduce(space, diagrams.freeze(candidates()), reduction as Reduction, selection.seed);
    const filter = set;
    const kept = rows.filter((row) => contains(filter, row));
    set = setOfRows(filter.sizes, kept);
    facts = { sampled, coverage: kept.length === rows.length && coverage && running() !== NONE ? coverage : undefined };
  }
  const rows = reduction && set.kind === 'rows' ? set.count : undefined;
  const { sequences, spread, valueExamples } = walksForValues(
    space.resolved,
    sequenceCountOf(space.resolved),
    rows,
    selection.hasBudget,
  );
  const layout = layOut(shape, set, selection.repeat ?? 1, sequences);
  refuseUnsafeRepeats(space.resolved, layout);
  if (layout.count > 0 && definition.marks.some(({ when }) => when)) {
    const cursor = cursorOver(set);
    cursor.seek(0);
    space.tryMarks(cursor.digits);
  }
  const validCount = String(countOf(diagrams.freeze(valid)));
  space.refuseChangedOptions();
  const limits = limitsOf(space.resolved);
  refuseTooManyPasses({ name: shape.name, ...layout, ...limits }, selection.hasBudget);
  return {
    ...shape,
    ...definition.settings,
    loadMs: loadMsOf(definition) || undefined,
    concurrency: space.resolved.concurrency,
    ...limits,
    hasServerProcess: space.resolved.fixtures.all.some(({ inSerial }) => inSerial) || undefined,
    hasRunFixture: space.resolved.fixtures.all.some(({ scope }) => scope === 'run') || undefined,
    serverPrograms: serverProgramsOf(space.resolved),
    hasState: definition.state !== undefined || undefined,
    ...planTestSteps(space.resolved),
    ...layout,
    ...facts,
    sequences,
    spread,
    valueExamples,
    first: 0,
    valid: validCount,
    space: layout.count === 0 || layout.selected === validCount ? undefined : diagrams.freeze(candidates()),
    permitted: selected === valid ? 'all' : diagrams.freeze(diagrams.and(selected, candidates())),
    shuffle: selection.shuffle ? selection.seed : undefined,
  };
}

/** A walk that is asked for by id runs even if the covering array or the sample lacks it. */
function reductionOf(space: SuiteSpace, { ids = [], strength }: Selection): Reduction | undefined {
  const { definition } = space.resolved;
  if (ids.length > 0) return undefined;
  if (strength === undefined) return definition.reduction;
  // Even at strength 1, every test file meets every option of every other step.
  const pairs = (strength === 1 ? testsStepsOf(definition) : []).flatMap(({ name }) =>
    [...space.picks.keys()].filter((other) => other !== name).map((other) => ({ steps: [name, other], strength: 2 })),
  );
  return {
    site: definition.site,
    ...definition.reduction,
    strength,
    groups: [...(definition.reduction?.groups ?? []), ...pairs],
  };
}
