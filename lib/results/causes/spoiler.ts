// Looks for the earlier walk that spoils a walk which passes alone. Each series runs some walks in a new worker, and then
// the victim. The search narrows the walks down to one, and then varies that walk's picks.

import { STEP_KINDS } from '../../base/definition/step-kinds.js';
import { isOpen } from '../../base/values/moves.js';
import { mayTake } from '../../plan/permitted.js';
import type { SuitePlan } from '../../plan/plan.js';
import { keyOfWalk, type Series, type SeriesWalk } from '../../plan/rounds.js';
import { pickIdsIn, walkIdOf } from '../../plan/route.js';
import { rangeOf, spreadOver } from '../../search/space/ranges.js';
import type { SharedState } from '../claims.js';
import type { StepView } from './step-view.js';
import { type RanSeries, resultOf } from './tries.js';

/** The first try takes the latest walks and a sample of the others, since a spoiler's picks are in many walks. */
const SAMPLE = { latest: 16, others: 64 };
const PARTS = 4;
/** How often the spoiler has to spoil the victim, so that chance is ruled out. */
const CONFIRMATIONS = 4;
/** This many other options of a step are tried one by one, and the rest together. */
const OPTIONS_ALONE = 3;
const OPTIONS_TOGETHER = 100;

const choosesMoves = ({ sequences = [] }: SeriesWalk): boolean => sequences.some(isOpen);
const keyOf = (walks: SeriesWalk[]): string => walks.map(keyOfWalk).join('\n');

export class SpoilerSearch {
  /** Whether the victim failed, each time that it ran after these walks. */
  private readonly results = new Map<string, boolean[]>();
  /** The fewest walks after which it has failed. */
  private readonly fewest?: SeriesWalk[];

  constructor(
    private readonly victim: SeriesWalk,
    private readonly about: SeriesWalk,
    view: StepView,
    all: RanSeries[],
    private readonly suiteNamed: (name: string) => SuitePlan,
    private readonly walksBefore: () => SeriesWalk[],
  ) {
    for (const { purpose, walks } of all) {
      const isVictim = (walk: SeriesWalk): boolean => keyOfWalk(walk) === keyOfWalk(victim);
      const fails = (walk: (typeof walks)[number]): boolean =>
        isVictim(walk) && resultOf(view, walk.digits, walk.ending) === 'failed';
      const at = purpose === 'rerun' ? walks.findIndex(fails) : walks.length - 1;
      if ((purpose !== 'rerun' && purpose !== 'spoil') || at < 1 || !isVictim(walks[at])) continue;
      const before = walks.slice(0, at).map(({ suite, digits, sequences }) => ({ suite, digits, sequences }));
      this.results.set(keyOf(before), [...(this.results.get(keyOf(before)) ?? []), fails(walks[at])]);
      if (fails(walks[at]) && at < (this.fewest?.length ?? Number.POSITIVE_INFINITY)) this.fewest = before;
    }
  }

  /** `room` is the most walks of one series. */
  wanted(room: number): Series[] {
    const { suite, digits, sequences } = this.victim;
    return this.untried(room).map((walks) => ({
      purpose: 'spoil',
      about: this.about,
      walks: [...walks, { suite, digits, sequences }],
    }));
  }

  /** What the search has found. It is empty while the search goes on. */
  get findings(): Pick<SharedState, 'spoiler' | 'spoiltBy'> {
    const { fewest } = this;
    if (this.results.size === 0 || this.untried(Number.POSITIVE_INFINITY).length > 0) return {};
    // A walk that passed has no stored moves, and chooses new ones when it runs again. So it may no longer spoil the
    // victim, which proves nothing.
    if (!fewest || !this.spoils(fewest)) return this.walksBefore().some(choosesMoves) ? {} : { spoiltBy: 0 };
    if (fewest.length > 1) return { spoiltBy: fewest.length };
    const [spoiler] = fewest;
    const suite = this.suiteNamed(spoiler.suite);
    const picks = suite.dimensions.flatMap(({ name, options }, dimension) => {
      const variants = this.variantsOf(spoiler, dimension);
      const spoiling = variants.filter((walks) => this.spoils(walks));
      // If several options ran together and spoilt the victim, any one of them may be to blame.
      if (spoiling.length === variants.length || spoiling.some(({ length }) => length > 1)) return [];
      const ids = [spoiler, ...spoiling.flat()].map(
        ({ digits }) => new Map(pickIdsIn(name, options[digits[dimension]])),
      );
      return [...ids[0].keys()].map((pick) => [pick, [...new Set(ids.flatMap((each) => each.get(pick) ?? []))]]);
    });
    const id = spoiler.sequences ? undefined : walkIdOf(suite, spoiler.digits);
    return { spoiler: { id, suite: suite.name, picks: Object.fromEntries(picks) } };
  }

  private spoils(walks: SeriesWalk[]): boolean {
    return this.results.get(keyOf(walks))?.every(Boolean) === true;
  }

  private untried(room: number): SeriesWalk[][] {
    const { fewest } = this;
    const isNew = (walks: SeriesWalk[]): boolean => walks.length > 0 && !this.results.has(keyOf(walks));
    if (!fewest) {
      const before = this.walksBefore();
      const earlier = Math.max(0, before.length - SAMPLE.latest);
      const others = spreadOver(rangeOf(0, earlier), earlier, SAMPLE.others).map((at) => before[at]);
      const first = [before.slice(-1), [...others, ...before.slice(earlier)]].filter(isNew);
      // The rest of the budget has to last for narrowing the walks down.
      return first.length > 0 ? first : [before.slice(-Math.max(1, Math.floor(room / 2.5)))].filter(isNew);
    }
    if (fewest.length > 1) {
      const size = Math.ceil(fewest.length / PARTS);
      return Array.from({ length: PARTS }, (_, at) =>
        fewest.slice(Math.max(0, fewest.length - (at + 1) * size), Math.max(0, fewest.length - at * size)),
      ).filter(isNew);
    }
    const times = this.results.get(keyOf(fewest)) as boolean[];
    if (!times.every(Boolean)) return [];
    const variants = fewest[0].digits.flatMap((_, dimension) => this.variantsOf(fewest[0], dimension)).filter(isNew);
    return [...new Array(Math.max(0, CONFIRMATIONS - times.length)).fill(fewest), ...variants];
  }

  /** Lists of walks that differ from the spoiler in one dimension. */
  private variantsOf(spoiler: SeriesWalk, dimension: number): SeriesWalk[][] {
    const suite = this.suiteNamed(spoiler.suite);
    const { kind, name, options } = suite.dimensions[dimension];
    const isOfRow = suite.runnerStarts === 'shared' && name !== suite.testSteps?.[0].name;
    // A walk of another branch would not run beside the victim, nor would a test file of another row.
    if (!STEP_KINDS[kind].mayBeInCause || kind === 'serial' || isOfRow) return [];
    const others = [...options.keys()]
      .filter((option) => option !== spoiler.digits[dimension])
      .slice(0, OPTIONS_TOGETHER)
      .map((option) => ({ ...spoiler, digits: spoiler.digits.with(dimension, option) }))
      .filter(({ digits }) => mayTake(suite, digits));
    return [...others.slice(0, OPTIONS_ALONE).map((walk) => [walk]), others.slice(OPTIONS_ALONE)].filter(
      ({ length }) => length > 0,
    );
  }
}
