import type { SuitePlan } from '../../plan/plan.js';
import { type Group, groupsOf, isFailure, wayOf } from '../groups.js';
import { type Evidence, isExhaustive } from './evidence.js';
import { type Findings, type Inquiry, inquire } from './inquiry.js';
import { WalkChooser } from './walk-chooser.js';
import type { Row } from './walk-maker.js';

/** One suite's failures, and all that the walks of `explain` have added to what is known of them. */
export class Investigation {
  /** The evidence of the explained run comes first. */
  readonly evidence: Evidence[];
  readonly plan: SuitePlan;
  /** The run took every valid walk, so none is left to choose. */
  private readonly isExhaustive: boolean;

  constructor(own: Evidence) {
    this.evidence = [own];
    this.plan = own.suite.plan;
    this.isExhaustive = isExhaustive(own);
  }

  /** The walks to run next. None are left once every suspect is confirmed, and no pair is hidden behind one. */
  nextWalks(): Row[] {
    return this.isExhaustive ? [] : this.choose(this.inquire(true)).rows;
  }

  /** Each way of failing, with the evidence that first showed it. */
  findings(): { group: Group; from: Evidence; findings: Findings }[] {
    const inquiries = this.inquire(false);
    const isConfirmed = this.isExhaustive ? undefined : this.choose(inquiries).isConfirmed;
    return inquiries.map((inquiry) => ({
      group: inquiry.group,
      from: this.evidence.find(({ suite }) => suite === inquiry.group.suite) as Evidence,
      findings: inquiry.findings(isConfirmed),
    }));
  }

  private choose(inquiries: Inquiry[]): WalkChooser {
    return new WalkChooser(this.evidence, inquiries, this.evidence.length);
  }

  private inquire(keepsDoubtful: boolean): Inquiry[] {
    const groups = new Map<string, Group>();
    for (const { suite, walks, table } of this.evidence) {
      for (const group of groupsOf(suite, walks, table, isFailure)) {
        const key = group.ending.outcome + wayOf(group.ending);
        if (!groups.has(key)) groups.set(key, group);
      }
    }
    return inquire(this.evidence, [...groups.values()], { isExhaustive: this.isExhaustive, keepsDoubtful });
  }
}
