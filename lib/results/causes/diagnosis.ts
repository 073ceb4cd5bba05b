// Decides what may be said about one failure, and which reruns would let more be said.

import type { SuitePlan } from '../../plan/plan.js';
import { keyOfWalk, type Series, type SeriesWalk, seriesWalkOf } from '../../plan/rounds.js';
import { walkIdOf } from '../../plan/route.js';
import { withSequences } from '../../plan/sequences.js';
import { sizeOf, spreadOver } from '../../search/space/ranges.js';
import type { Chance, Findings, SharedState } from '../claims.js';
import type { Group } from '../groups.js';
import { chanceOf } from './chance.js';
import type { Evidence } from './evidence.js';
import type { Hypothesis } from './hypothesis-test.js';
import type { Inquiry } from './inquiry.js';
import { Neighbours } from './neighbours.js';
import { addRates, NO_TRIES, rateOf, repeatsToShow, triesToShow } from './odds.js';
import { inPasses, inRotation, type Need, seriesOf } from './reruns.js';
import { SpoilerSearch } from './spoiler.js';
import type { StepView } from './step-view.js';
import { LEAST_FAILURES, type Support, supportOf } from './support.js';
import { type RanSeries, type Try, telling, triesAlone, triesOf, unsteadyKeys } from './tries.js';
import { type Dependence, dependenceOf, hasOnlyWorsened, showsChance } from './unsteadiness.js';

/** Quick walks get extra reruns of a cause, as long as those take no longer than `ms`. */
const SPARE = { ms: 50, times: 64, causes: 4 };
/** How often an unsteady walk is run by itself: enough to show a failure that is as rare as the run found it. */
const ALONE_TRIES = { least: 60, most: 1000 };
/** How often each neighbour of an unsteady walk is run, to measure its rate. */
const TRIES_FOR_A_RATE = 40;
/** How often a sequence is rerun. Its worker has repeated it already, but not in a new process. */
const SEQUENCE_TRIES = 4;
/** If the example passes alone, this many other failed walks are tried alone, since a real bug may fail at the same line. */
const OTHERS_ALONE = 4;
const LEAST_WALK_MS = 0.3;
const MOST_CAUSES_RERUN = 500;
const REPETITIONS_READ = 16;

/** One failure, and all that is known about it. */
export interface Subject {
  group: Group;
  view: StepView;
  /** Absent if the failure's walks have moves: shrinking then finds which picks matter. */
  inquiry?: Inquiry;
  /** The first result of each walk. The run's own results come before those of rounds. */
  evidence: Evidence[];
  series: RanSeries[];
  /** The walk that reports show. It is absent if the failure is known to come from another branch. */
  example?: SeriesWalk;
  /** How long the quickest of its examples took. */
  exampleMs?: number;
  /** The failure's sequence passed at least once while it was being shrunk. */
  hasPassedInShrinking: boolean;
  /** Whether no other walks are wanted to test this cause, so that only reruns are left. */
  isSettled(cause: Hypothesis): boolean;
  /** Whether causes that are not settled are rerun too. */
  rerunsAll: boolean;
  suiteNamed(name: string): SuitePlan;
  walksBefore(walk: number): SeriesWalk[];
}

export interface Limits {
  /** The most walks in one series. */
  room: number;
  /** Whether walks may run that the run itself did not take, or in another order. */
  mayAddWalks: boolean;
}

export class Diagnosis {
  readonly group: Group;
  /** Some walk has both failed in this way and passed. */
  readonly isUnsteady: boolean;
  private readonly isSerial: boolean;
  /** How often a cause's walks must have failed. */
  private readonly leastFailures: number;
  private readonly tries: Try[];
  private readonly unsteady: string[];
  /** The unsteady walk that is run by itself. It is the example, if the example is unsteady. */
  private readonly probe?: SeriesWalk;
  private readonly dependence?: Dependence;
  private readonly supports = new Map<Hypothesis, Support>();

  constructor(private readonly subject: Subject) {
    const { group, view, evidence, series, example } = subject;
    this.group = group;
    this.isSerial = group.suite.plan.serials.length > 0;
    this.tries = triesOf(view, evidence, series);
    this.unsteady = unsteadyKeys(this.tries);
    const isExampleUnsteady = example && (subject.hasPassedInShrinking || this.unsteady.includes(keyOfWalk(example)));
    const first = this.tries.find(({ key }) => key === this.unsteady[0])?.walk;
    // A try's walk also has its ending, which must not be stored with the series that rerun it.
    const other = first && {
      suite: first.suite,
      digits: first.digits,
      sequences: first.sequences,
      number: first.number,
    };
    this.probe = isExampleUnsteady ? example : (other ?? this.unsteadyRepetition());
    this.isUnsteady = this.probe !== undefined;
    this.leastFailures = this.isUnsteady ? LEAST_FAILURES.unsteady : LEAST_FAILURES.steady;
    this.dependence = this.probe && dependenceOf(this.tries, this.unsteady, keyOfWalk(this.probe));
  }

  /** How long one of its walks takes. The first walk of a worker is slow, so reruns tell that better than examples do. */
  get walkMs(): number {
    const paces = [...new Set(this.tries.map(({ series }) => series))].map(({ ms, walks }) => ms / walks.length);
    return Math.max(LEAST_WALK_MS, Math.min(...paces, this.subject.exampleMs ?? paces[0] ?? 0));
  }

  findings(): Findings {
    const { inquiry, isSettled } = this.subject;
    const { dependence, probe } = this;
    const isWorsened = probe !== undefined && !dependence && hasOnlyWorsened(this.tries, this.unsteady);
    // Until the probe has run by itself, the failures may all be due to other walks.
    const isUnprobed = probe !== undefined && this.aloneTries(probe).length === 0;
    const mayConfirm = this.tries.some(({ isAlone, failed }) => isAlone && failed) && !isUnprobed && !isWorsened;
    const standingOf = (cause: Hypothesis) => ({
      isBorneOut: mayConfirm && this.supportOf(cause).isBorneOut,
      isSettled: isSettled(cause),
    });
    const kept = isWorsened ? (inquiry?.causes ?? []) : this.keptCauses();
    const found = inquiry?.findings(kept, standingOf) ?? { causes: [], unexplained: 0 };
    return {
      ...found,
      ...(probe && { shared: undefined }),
      chance: probe && !dependence && !isWorsened ? this.chanceBeside(kept, probe) : undefined,
      failsWhenRerun: isWorsened ? this.idOf(probe) : undefined,
      sharedState: probe && dependence && this.sharedStateOf(probe, dependence),
      alone: this.alone(),
      explainable:
        this.tries.length === 0 || this.wanted({ room: Number.POSITIVE_INFINITY, mayAddWalks: true }).length > 0,
    };
  }

  /** The series that would tell more about the failure, the most useful first. */
  wanted(limits: Limits): Series[] {
    const { example } = this.subject;
    if (!example) return [];
    const probing = this.probing(example, limits);
    const others = limits.room < 1 ? [] : this.othersAlone(example);
    const needed = seriesOf(this.needs(example), example, limits.room, this.tries.length === 0);
    const all = [...probing, ...others, ...needed];
    const reruns = this.isSerial ? inPasses(all) : all;
    return reruns.length > 0 || !limits.mayAddWalks ? reruns : (this.spoilerSearch()?.wanted(limits.room) ?? []);
  }

  private supportOf(cause: Hypothesis): Support {
    if (!this.supports.has(cause))
      this.supports.set(cause, supportOf(cause, this.subject.inquiry as Inquiry, this.tries, this.leastFailures));
    return this.supports.get(cause) as Support;
  }

  /** Whether the failure says nothing about picks, since other walks decide it. */
  private get isSpoilt(): boolean {
    return this.dependence !== undefined && (this.dependence.isProven || this.probe === this.subject.example);
  }

  /**
   * The causes to report. If chance is at work, a guess from a few walks is worthless, so only the causes that held in
   * reruns are kept.
   */
  private keptCauses(): Hypothesis[] {
    const causes = this.isSpoilt ? [] : (this.subject.inquiry?.causes ?? []);
    return this.isUnsteady ? causes.filter((cause) => this.supportOf(cause).holds) : causes;
  }

  private chanceBeside(kept: Hypothesis[], probe: SeriesWalk): Chance | undefined {
    const { view, evidence, inquiry, example = probe } = this.subject;
    const tries = telling(this.tries);
    const apart = kept.map(({ picks }) => picks);
    const rate = addRates(rateOf(tries), { failed: 1, tried: 1 });
    if (!inquiry && rate.failed === rate.tried) return undefined;
    const chance: Chance = inquiry
      ? chanceOf(view, evidence, tries, apart, example.digits)
      : { ...rate, repeats: repeatsToShow(rate) };
    const repeats = apart.some((picks) => view.wouldHave(example.digits, picks)) ? 1 : chance.repeats;
    if (showsChance(this.tries, keyOfWalk(probe))) return { ...chance, repeats };
    return { ...addRates(chance, chance.otherwise ?? NO_TRIES), repeats, isUnproven: true };
  }

  private idOf({ digits, sequences }: SeriesWalk): string {
    const { plan } = this.subject.evidence[0].suite;
    const spelt = sequences && withSequences(plan, [{ digits, sequences }]);
    return spelt ? walkIdOf(spelt.suite, spelt.rows[0]) : walkIdOf(plan, digits);
  }

  private sharedStateOf(probe: SeriesWalk, { alone, times }: Dependence): SharedState {
    const isSteady = ({ key, failed, first }: Try): boolean =>
      failed && first === 'failed' && !this.unsteady.includes(key);
    const other = alone === 'passes' ? this.tries.find((each) => each.isAlone && isSteady(each)) : undefined;
    const failsAlone = other && this.idOf(other.walk);
    return { walk: this.idOf(probe), alone, times, failsAlone, ...this.spoilerSearch()?.findings };
  }

  /**
   * Series that each run one other failed walk alone. A run's first failed walk is the least likely to have been spoilt
   * by another.
   */
  private othersAlone(about: SeriesWalk): Series[] {
    const { group, evidence } = this.subject;
    const { suite, walks } = group;
    if (this.dependence?.alone !== 'passes' || suite !== evidence[0].suite) return [];
    const numbers = [walks[0], ...spreadOver(walks, sizeOf(walks), OTHERS_ALONE - 1)];
    const others = [...new Set(numbers)].map((number) => seriesWalkOf(suite, number));
    return others.flatMap((walk) =>
      this.aloneTries(walk).length > 0 ? [] : { purpose: 'rerun', about, walks: [walk] },
    );
  }

  private alone(): Findings['alone'] {
    const { example } = this.subject;
    const first = example && this.aloneTries(example).at(0);
    return first && { run: first.series.runId, outcome: first.walk.ending.outcome, sameFailure: first.failed };
  }

  private aloneTries(walk: SeriesWalk): Try[] {
    return triesAlone(this.tries, keyOfWalk(walk));
  }

  /** Under `--repeat`, a failed walk whose other repetitions have not all failed. */
  private unsteadyRepetition(): SeriesWalk | undefined {
    const { group, view, inquiry, example } = this.subject;
    const [{ suite, table }] = this.subject.evidence;
    if (!inquiry || suite !== group.suite || suite.plan.repeat === 1) return undefined;
    for (const number of [
      example?.number ?? group.walks[0],
      ...spreadOver(group.walks, sizeOf(group.walks), REPETITIONS_READ),
    ]) {
      const digits = [...suite.digitsOf(number)];
      const others = Array.from({ length: Math.min(suite.plan.repeat, REPETITIONS_READ) }, (_, at) =>
        suite.numberFor(digits, at),
      );
      const visits = others.flatMap((other) => view.visitsOf(digits, table.endingAt(other as number)).slice(-1));
      if (visits.some(({ failed }) => !failed))
        return number === example?.number ? example : { suite: suite.plan.name, digits, number };
    }
    return undefined;
  }

  /** Runs the probe by itself, and once it is seen to fail by chance, its neighbours, whose rates tell which picks matter. */
  private probing(about: SeriesWalk, { room, mayAddWalks }: Limits): Series[] {
    const { probe, tries, isSerial } = this;
    const { inquiry, evidence, group } = this.subject;
    if (!probe || room < 1) return [];
    const forRate = triesToShow(Math.min(0.5, sizeOf(group.walks) / sizeOf(evidence[0].walks)));
    const times = isSerial ? LEAST_FAILURES.steady : Math.min(ALONE_TRIES.most, Math.max(ALONE_TRIES.least, forRate));
    const alone = this.aloneTries(probe);
    const isEnough = alone.length >= times || (alone.length >= LEAST_FAILURES.steady && telling(alone).length === 0);
    const lists = [isEnough ? [] : inRotation([probe], Math.min(room, isSerial ? times - alone.length : times))];
    const hasFailedAgain = tries.some(({ key, failed }) => failed && this.unsteady.includes(key));
    if (inquiry && !this.dependence && hasFailedAgain) {
      const each = isSerial ? LEAST_FAILURES.steady : TRIES_FOR_A_RATE;
      const isWanted = (walk: SeriesWalk): boolean => tries.filter(({ key }) => key === keyOfWalk(walk)).length < each;
      const neighbours = new Neighbours(inquiry, evidence).ofEachStep(probe.digits, mayAddWalks).filter(isWanted);
      lists.push(inRotation(neighbours, Math.min(room, each * neighbours.length)));
    }
    return lists.flatMap((walks) => (walks.length > 0 ? { purpose: 'rerun', about, walks } : []));
  }

  /**
   * The reruns that each cause still needs, the example's cause first. A failed walk with no such cause is rerun as if
   * it were one.
   */
  private needs(example: SeriesWalk): Need[] {
    const { inquiry, evidence, view, isSettled, rerunsAll } = this.subject;
    const { tries, isSerial, leastFailures: least } = this;
    const isUntried = (walk: SeriesWalk): boolean => !tries.some(({ key }) => key === keyOfWalk(walk));
    if (!inquiry) {
      const times = isSerial || view.ending.fatal ? 1 : SEQUENCE_TRIES;
      return isUntried(example) && !this.probe
        ? [{ failed: [example], times, seen: LEAST_FAILURES.steady, neighbours: [] }]
        : [];
    }
    if (this.isSpoilt) return [];
    const neighbours = new Neighbours(inquiry, evidence);
    const has = (walk: { digits: ArrayLike<number> }, { picks }: Hypothesis): boolean =>
      view.wouldHave(walk.digits, picks);
    const causes = inquiry.causes
      .filter((cause) => rerunsAll || isSettled(cause))
      .sort((a, b) => Number(has(example, b)) - Number(has(example, a)) || b.total - a.total)
      .slice(0, MOST_CAUSES_RERUN);
    const spare =
      isSerial || causes.length > SPARE.causes ? 0 : Math.min(SPARE.times, Math.floor(SPARE.ms / this.walkMs));
    const needs = causes.flatMap((cause): Need | [] => {
      const { wantsFailures, wantsNeighbours } = this.supportOf(cause);
      const own = inquiry.failedWalks.filter((digits) => has({ digits }, cause));
      if ((!wantsFailures && wantsNeighbours.length === 0) || own.length === 0) return [];
      // A late walk is likelier than an early one to have been spoilt by another.
      const others = isSerial
        ? own.slice(0, 1)
        : spreadOver([0, own.length], own.length, least)
            .map((at) => own[at])
            .reverse();
      const failed = [...(has(example, cause) ? [example] : []), ...others.map((digits) => neighbours.walkOf(digits))];
      return {
        failed: isSerial ? failed.slice(0, 1) : failed,
        times: wantsFailures ? Math.max(least, spare) : 0,
        seen: isSerial ? 0 : cause.total,
        neighbours: wantsNeighbours.flatMap((rest) => neighbours.thatPassed(failed[0].digits, rest) ?? []),
      };
    });
    const uncovered = inquiry.failedWalks.find((digits) => !inquiry.causes.some((cause) => has({ digits }, cause)));
    const lone = causes.some((cause) => has(example, cause)) ? uncovered && neighbours.walkOf(uncovered) : example;
    if (!lone || this.probe || !isUntried(lone)) return needs;
    const nearest = neighbours.thatPassed(lone.digits, []);
    const need = {
      failed: [lone],
      times: isSerial ? 1 : least,
      seen: 0,
      neighbours: nearest && !isSerial ? [nearest] : [],
    };
    return lone === example ? [need, ...needs] : [...needs, need];
  }

  private spoilerSearch(): SpoilerSearch | undefined {
    const { view, series, example, suiteNamed, walksBefore } = this.subject;
    const { probe } = this;
    if (!probe || !example || this.dependence?.alone !== 'passes') return undefined;
    const before = (): SeriesWalk[] => (probe.number === undefined ? [] : walksBefore(probe.number));
    return new SpoilerSearch(probe, example, view, series, suiteNamed, before);
  }
}
