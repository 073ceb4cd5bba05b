import type { SuitePlan } from '../../plan/plan.js';
import { intersect, sizeOf } from '../../space/ranges.js';
import { type Group, groupsOf, isFailure, wayOf } from '../groups.js';
import { madeFresh, type Settling, settle } from './disturbed.js';
import { type Evidence, isExhaustive } from './evidence.js';
import { type Findings, type Inquiry, inquire } from './inquiry.js';
import { WalkChooser } from './walk-chooser.js';
import type { Row } from './walk-maker.js';

/** All the evidence that still counts, and whether that has every valid walk. */
type Known = Settling & { all: Evidence[]; isExhaustive: boolean };

/** One suite's failures, and all that the walks of `explain` have added to what is known of them. */
export class Investigation {
  /** The evidence of the explained run comes first. */
  readonly evidence: Evidence[];
  /** The suite as the rounds run it. */
  readonly plan: SuitePlan;
  /** The run took every valid walk, so none is left to choose. */
  private readonly isExhaustive: boolean;

  constructor(own: Evidence) {
    this.evidence = [own];
    this.plan = madeFresh(own.suite.plan);
    this.isExhaustive = isExhaustive(own);
  }

  /** The walks to run next. None are left once every suspect is confirmed, and no pair is hidden behind one. */
  nextWalks(): Row[] {
    const known = this.known();
    if (known.wanted.length > 0 || known.isExhaustive) return known.wanted;
    return this.choose(known, this.inquire(known, true)).rows;
  }

  /** Each way of failing, with the evidence that first showed it. */
  findings(): { group: Group; from: Evidence; findings: Findings }[] {
    const known = this.known();
    const inquiries = this.inquire(known, false);
    const isConfirmed = known.isExhaustive
      ? () => known.isBorneOut
      : known.wanted.length > 0
        ? undefined
        : this.choose(known, inquiries).isConfirmed;
    const refutedIn = ({ suite, walks }: Group): number =>
      suite === known.evidence.suite ? sizeOf(intersect(walks, known.refuted)) : 0;
    return inquiries.map((inquiry) => ({
      group: inquiry.group,
      from: this.evidence.find(({ suite }) => suite === inquiry.group.suite) as Evidence,
      findings: { ...inquiry.findings(isConfirmed), onlyDisturbed: refutedIn(inquiry.group) || undefined },
    }));
  }

  private known(): Known {
    const [own, ...rounds] = this.evidence;
    const settling = settle(own, rounds);
    const { evidence, refuted } = settling;
    const hasDroppedUntried = refuted.length > 0 && evidence.disturbed.length > 0;
    return { ...settling, all: [evidence, ...rounds], isExhaustive: this.isExhaustive && !hasDroppedUntried };
  }

  private choose({ all }: Known, inquiries: Inquiry[]): WalkChooser {
    return new WalkChooser(all, inquiries, all.length);
  }

  private inquire({ all, isExhaustive }: Known, keepsDoubtful: boolean): Inquiry[] {
    const groups = new Map<string, Group>();
    for (const { suite, walks, table } of this.evidence) {
      for (const group of groupsOf(suite, walks, table, isFailure)) {
        const key = group.ending.outcome + wayOf(group.ending);
        if (!groups.has(key)) groups.set(key, group);
      }
    }
    return inquire(all, [...groups.values()], { isExhaustive, keepsDoubtful });
  }
}
