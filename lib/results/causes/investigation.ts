import type { SuitePlan } from '../../plan/plan.js';
import { type Series, type SeriesWalk, seriesWalkOf } from '../../plan/rounds.js';
import { includes, intersect, sizeOf, subtract } from '../../search/space/ranges.js';
import type { Findings } from '../claims.js';
import type { WalkDetail } from '../details.js';
import { type Group, groupKeyOf, groupsOf, hasMoves, isFailure } from '../groups.js';
import { chanceOf } from './chance.js';
import { Diagnosis } from './diagnosis.js';
import { type Settling, settle } from './disturbed.js';
import { type Evidence, isComplete } from './evidence.js';
import type { Hypothesis } from './hypothesis-test.js';
import { type Inquiry, type InquiryOptions, inquire } from './inquiry.js';
import { repeatsToShow } from './odds.js';
import { StepView } from './step-view.js';
import type { RanSeries } from './tries.js';
import { WalkChooser } from './walk-chooser.js';

/** With more failures than this, no picks are varied: choosing the walks would take longer than running them. */
const MOST_FAILURES_VARIED = 50;

export interface Circumstances {
  /** The series about this suite's failures. */
  series: RanSeries[];
  /** Whether walks are chosen to test suspects, as by `explain` or under a time budget. */
  variesPicks: boolean;
  /** The other shards may have the walks that settle a cause, so a shard reruns all its suspects. */
  isShard: boolean;
  /** The details of a group's walks, starting with the walk that reports show. */
  examplesOf(group: Group): WalkDetail[];
  suiteNamed(name: string): SuitePlan;
  walksBefore(walk: number): SeriesWalk[];
}

/** One suite's failures, and all that later rounds have added to what is known of them. */
export class Investigation {
  /** The first result of each walk that still counts. The run's own results come before those of rounds. */
  private readonly evidence: Evidence[];
  private readonly settling: Settling;
  private readonly options: InquiryOptions;
  /** The run's own failures, and then those that only later rounds have shown. */
  private readonly groups: Group[];
  private readonly inquiries: Inquiry[];
  private readonly known: { diagnoses?: Diagnosis[]; chooser?: WalkChooser } = {};

  constructor(
    readonly own: Evidence,
    private readonly given: Circumstances,
  ) {
    const varied = given.series.flatMap(({ purpose, evidence }) => (purpose === 'vary' ? evidence : []));
    this.settling = settle(own, varied);
    const { evidence, refuted } = this.settling;
    this.evidence = [evidence, ...varied];
    const groups = new Map<string, Group>();
    for (const { suite, walks, table } of [own, ...varied]) {
      for (const group of groupsOf(suite, walks, table, isFailure)) {
        const key = groupKeyOf(group.ending);
        if (!groups.has(key)) groups.set(key, group);
      }
    }
    this.groups = [...groups.values()];
    const hasDroppedUntried = refuted.length > 0 && evidence.disturbed.length > 0;
    this.options = { isComplete: groups.size > 0 && isComplete(own) && !hasDroppedUntried };
    this.inquiries = inquire(
      this.evidence,
      this.groups.filter((group) => !hasMoves(group)),
      this.options,
    );
  }

  /** A diagnosis for each failure. Failures whose walks have moves come first. */
  get diagnoses(): Diagnosis[] {
    this.known.diagnoses ??= [
      ...this.groups.filter(hasMoves).map((group) => this.diagnosisOf(group)),
      ...this.inquiries.map((inquiry) => this.diagnosisOf(inquiry.group, inquiry)),
    ];
    return this.known.diagnoses;
  }

  findingsOf(diagnosis: Diagnosis): Findings {
    const { suite, walks, ending } = diagnosis.group;
    const findings = diagnosis.findings();
    const onlyDisturbed = (suite === this.own.suite && sizeOf(intersect(walks, this.settling.refuted))) || undefined;
    const isOpen = ({ certain, confirmed }: Findings['causes'][number]): boolean => !certain && !confirmed;
    const mayVary = this.mayVary && !diagnosis.isUnsteady && (findings.unexplained > 0 || findings.causes.some(isOpen));
    return {
      ...findings,
      onlyDisturbed,
      explainable: !ending.expectsFailure && (findings.explainable || mayVary || findings.disturbed !== undefined),
    };
  }

  /** The failures that a retry got past. They come by chance, and are not rerun. */
  flaky(): { group: Group; findings: Findings }[] {
    const { suite, walks, table } = this.own;
    const groups = groupsOf(suite, walks, table, ({ outcome }) => outcome === 'flaky');
    const inquiries = inquire(
      [this.own],
      groups.filter((group) => !hasMoves(group)),
      { isComplete: false },
    );
    return [
      ...groups.filter(hasMoves).map((group) => ({ group, findings: { causes: [], unexplained: 0 } })),
      ...inquiries.map((inquiry) => {
        const { group, view } = inquiry;
        const found = inquiry.findings();
        const chance = chanceOf(view, [this.own], [], [], [...suite.digitsOf(group.walks[0])]);
        // Each of these walks has also passed once.
        const repeats = repeatsToShow({ failed: Math.max(1, chance.failed), tried: chance.tried + chance.failed + 1 });
        return { group, findings: { ...found, chance: { ...chance, repeats }, explainable: false } };
      }),
    ];
  }

  /** The failed walks that had waited through another branch, and have yet to run afresh. */
  wantedAfresh(): Series[] {
    return this.varying(this.settling.wanted);
  }

  /** The walks that test the suspects. None are left once every suspect is settled, and no pair is hidden behind one. */
  wantedVariations(): Series[] {
    if (!this.mayVary || this.settling.wanted.length > 0) return [];
    const steady = this.diagnoses.flatMap(({ group, isUnsteady }) => (isUnsteady ? [] : group));
    if (steady.length === 0) return [];
    const inquiries = inquire(this.evidence, steady, { isComplete: false, keepsDoubtful: true });
    return this.varying(this.chooserFor(inquiries).rows);
  }

  /** Whether walks with other picks may be run. Not if a failure has moves: shrinking finds which picks matter there. */
  private get mayVary(): boolean {
    const { groups } = this;
    return !this.options.isComplete && groups.length <= MOST_FAILURES_VARIED && !groups.some(hasMoves);
  }

  private varying(rows: number[][]): Series[] {
    const suite = this.own.suite.plan.name;
    return rows.length > 0 ? [{ purpose: 'vary', walks: rows.map((digits) => ({ suite, digits })) }] : [];
  }

  private chooserFor(inquiries: Inquiry[]): WalkChooser {
    // The seed must differ each time. Each round adds evidence, and each portion of a time budget adds to the run's walks.
    return new WalkChooser(this.evidence, inquiries, this.evidence.length + this.own.walks.length);
  }

  private readonly isSettled = ({ picks, hasDisturbedWalk }: Hypothesis): boolean => {
    if (this.settling.wanted.length > 0) return false;
    if (this.options.isComplete) return !hasDisturbedWalk || this.settling.isBorneOut;
    if (!this.given.variesPicks || !this.mayVary) return false;
    this.known.chooser ??= this.chooserFor(this.inquiries);
    return this.known.chooser.isSettled(picks);
  };

  private diagnosisOf(group: Group, inquiry?: Inquiry): Diagnosis {
    const { suite, ending } = group;
    const { series, isShard, examplesOf, suiteNamed, walksBefore } = this.given;
    const isOwn = suite === this.own.suite;
    const details = isOwn ? examplesOf(group) : [];
    const counting = isOwn ? subtract(group.walks, subtract(this.own.walks, this.evidence[0].walks)) : group.walks;
    const number = details[0] && includes(counting, details[0].walk) ? details[0].walk : counting.at(0);
    const times = details.flatMap(({ ms }) => ms ?? []);
    const { unshrunk, isUnsteady = false } = details[0]?.choices?.shrinking ?? {};
    // One walk that passes again would not show that all the walks of an `xfail` do, so none is rerun.
    const example =
      number === undefined || ending.expectsFailure
        ? undefined
        : { ...seriesWalkOf(suite, number), number: isOwn ? number : undefined };
    return new Diagnosis({
      group,
      inquiry,
      series,
      example,
      suiteNamed,
      walksBefore,
      view: inquiry?.view ?? new StepView(suite.plan, [], ending, suite.digitsOf(group.walks[0])),
      evidence: this.evidence,
      exampleMs: times.length > 0 ? Math.min(...times) : undefined,
      hasPassedInShrinking: isUnsteady || unshrunk === 'unrepeatable',
      isSettled: this.isSettled,
      rerunsAll: isShard && !this.given.variesPicks,
    });
  }
}
