// Of the walks that fail at one step, with one class of error and at one line, chooses those that a worker shrinks. It also
// remembers the findings that came of them.

import { MAX_PARTS } from '../../../results/parts.js';
import { FailedValues } from '../../../results/value-findings.js';

/** A walk that may show another bug is shrunk, until there are this many findings, attempts or milliseconds. */
const FOR_NEW_BUGS = { findings: 20, walks: 200, ms: 30_000 };
/** A walk that a finding explains is shrunk if it is smaller, or has an option that no shrunk walk has had. */
const FOR_NEW_OPTIONS = { ms: 10_000 };
/** Shrinking gets stuck at different values from different starts. So where it is cheap, more walks are shrunk. */
const FOR_SMALLER = { walksOfEachCombination: 24, trials: 40_000, ms: 1500 };
/** A value that a finding explains is tried with a step's other options, for so many walks of each option and so long. */
const FOR_DIFFERENCES = { walksOfEachOption: 300, ms: 5000 };

export class ShrinkPolicy {
  /** The best first. */
  private readonly findings: FailedValues[] = [];
  private readonly spent = { trials: 0, ms: 0 };
  /** How many failed walks had no finding that explains them. */
  private unexplained = 0;
  /** The options that the shrunk walks have had. */
  private readonly options = new Set<string>();
  /** How many walks of each combination of picks have been shrunk. */
  private readonly walksByDigits = new Map<string, number>();
  /** One walk for each message that the line has thrown. */
  private readonly messages: FailedValues[] = [];
  /** The combinations of picks for which `decide` has answered `spent`. */
  private readonly leftUnshrunk = new Set<string>();
  private readonly compared = { ms: 0, walksByOption: new Map<string, number>() };

  /** The best finding that explains a failed walk. */
  findingFor(failed: FailedValues, digits: ArrayLike<number>): FailedValues | undefined {
    return this.findingsFor(failed, digits)[0];
  }

  findingsFor(failed: FailedValues, digits: ArrayLike<number>): FailedValues[] {
    return this.findings.filter((finding) => finding.covers(digits) && finding.isAlike(failed));
  }

  /** Counts a failed walk, and gives the dimensions with whose other options its values are to be tried. */
  dimensionsToCompare(digits: ArrayLike<number>, isExample: boolean): number[] {
    const { ms, walksByOption } = this.compared;
    const mostMs = isExample ? FOR_NEW_BUGS.ms : FOR_DIFFERENCES.ms;
    if (ms >= mostMs || this.findings.length >= FOR_NEW_BUGS.findings) return [];
    return optionsOf(digits).flatMap((option, dimension) => {
      const walks = walksByOption.get(option) ?? 0;
      walksByOption.set(option, walks + 1);
      return isExample || walks < FOR_DIFFERENCES.walksOfEachOption ? dimension : [];
    });
  }

  addComparing(ms: number): void {
    this.compared.ms += ms;
  }

  /** `spent` stands for a walk that may show another bug, but for which no effort is left. */
  decide(failed: FailedValues, digits: ArrayLike<number>): 'shrink' | 'spent' | 'leave' {
    const { spent, leftUnshrunk } = this;
    const known = this.findingFor(failed, digits);
    if (!known) {
      const { findings, walks, ms } = FOR_NEW_BUGS;
      if (this.findings.length < findings && spent.ms < ms && this.unexplained++ < walks) return 'shrink';
      if (leftUnshrunk.size >= findings || leftUnshrunk.has(keyOf(digits))) return 'leave';
      leftUnshrunk.add(keyOf(digits));
      return 'spent';
    }
    if (spent.ms >= FOR_NEW_OPTIONS.ms) return 'leave';
    if (optionsOf(digits).some((option) => !this.options.has(option)) || failed.compareSize(known) < 0) return 'shrink';
    const { walksOfEachCombination, trials, ms } = FOR_SMALLER;
    const isCheap = spent.trials < trials && spent.ms < ms;
    return isCheap && (this.walksByDigits.get(keyOf(digits)) ?? 0) < walksOfEachCombination ? 'shrink' : 'leave';
  }

  /**
   * Whether a candidate has the bug of the walk that is being shrunk. If the line throws many messages, they are taken to
   * quote something that is worked out from the value, such as its hash, and are compared only roughly.
   */
  isSameBug(candidate: FailedValues, failed: FailedValues): boolean {
    const { messages } = this;
    if (candidate.isAlike(failed)) return true;
    if (this.hasManyMessages) return candidate.resembles(failed);
    if (!messages.some((each) => each.isAlike(candidate))) messages.push(candidate);
    return false;
  }

  get hasManyMessages(): boolean {
    return this.messages.length > MAX_PARTS;
  }

  /** Counts one attempt at shrinking, and what it found if that was news. */
  add(digits: ArrayLike<number>, trials: number, ms: number, finding?: FailedValues): void {
    const { spent, findings } = this;
    spent.trials += trials;
    spent.ms += ms;
    for (const option of optionsOf(digits)) this.options.add(option);
    this.walksByDigits.set(keyOf(digits), (this.walksByDigits.get(keyOf(digits)) ?? 0) + 1);
    if (!finding) return;
    // Findings that a better one has replaced would count against the limit.
    const isReplaced = (each: FailedValues): boolean =>
      FailedValues.compare(finding, each) <= 0 &&
      finding.isAlike(each) &&
      JSON.stringify(each.shrinking?.needs) === JSON.stringify(finding.shrinking?.needs);
    findings.splice(0, findings.length, ...findings.filter((each) => !isReplaced(each)), finding);
    findings.sort(FailedValues.compare);
  }
}

const keyOf = (digits: ArrayLike<number>): string => Array.from(digits).join();
const optionsOf = (digits: ArrayLike<number>): string[] => Array.from(digits, (digit, at) => `${at} ${digit}`);
