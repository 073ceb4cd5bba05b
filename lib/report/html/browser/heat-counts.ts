import { failsTheRun, OUTCOMES, type Tally } from '../../../results/ending.js';
import { ABSENT } from '../../../results/factors.js';
import { type Model, type PageFactor, type Suite, scan } from './model.js';

/** If an axis has more options than this, only the options that fail most are shown. */
const MAX_OPTIONS = 40;

/** For each option or cell: the number of its walks, and how many of them ran and failed. */
export type Counts = Record<'walks' | 'ran' | 'failed', Float64Array>;

export interface CellCounts extends Counts {
  tallyAt(cell: number): Tally;
}

export interface Axis {
  factor?: PageFactor;
  /** Positions in the factor's `levels`. */
  shown: number[];
}

/** Counts one suite's failures, or those of one group. */
export class HeatCounter {
  private readonly ran: number[];
  private readonly failed: number[];
  /** For each ending's code: its outcome, as a position in `OUTCOMES`. */
  private readonly outcomes: number[];
  private readonly everyCode: boolean[];

  constructor(
    { endings }: Model,
    private readonly suite: Suite,
    group: number | undefined,
  ) {
    this.ran = endings.map(({ outcome }) => Number(!['skipped', 'cancelled', 'blocked', 'missing'].includes(outcome)));
    this.failed = endings.map((ending, code) =>
      group === undefined
        ? this.ran[code] * Number(failsTheRun(ending))
        : Number(suite.groupsOf[code]?.includes(group) === true),
    );
    this.outcomes = endings.map(({ outcome }) => OUTCOMES.indexOf(outcome));
    this.everyCode = endings.map(() => true);
  }

  /** The counts for each option of each of the suite's factors. */
  async margins(signal: AbortSignal): Promise<Counts[]> {
    const { factors, plan } = this.suite;
    const byOption = plan.dimensions.map(({ options }) => countsFor(options.length));
    await scan(this.suite, this.everyCode, signal, (_, code, digits) => {
      for (let at = 0; at < byOption.length; at++) this.add(byOption[at], digits[at], code);
    });
    return factors.map(({ dimension, levels, levelOf }) => {
      const counts = countsFor(levels.length);
      for (const [option, level] of levelOf.entries())
        for (const key of ['walks', 'ran', 'failed'] as const)
          if (level !== ABSENT) counts[key][level] += byOption[dimension][key][option];
      return counts;
    });
  }

  /** The counts for each cell of the grid, row by row. */
  async cells(rows: Axis, columns: Axis, signal: AbortSignal): Promise<CellCounts> {
    const [rowOf, columnOf] = [rows, columns].map(positionFinder);
    const counts = countsFor(rows.shown.length * columns.shown.length);
    const byOutcome = OUTCOMES.map(() => new Float64Array(counts.walks.length));
    await scan(this.suite, this.everyCode, signal, (_, code, digits) => {
      const row = rowOf(digits);
      const column = columnOf(digits);
      if (row < 0 || column < 0) return;
      const cell = row * columns.shown.length + column;
      this.add(counts, cell, code);
      byOutcome[this.outcomes[code]][cell]++;
    });
    return {
      ...counts,
      tallyAt: (cell) => Object.fromEntries(OUTCOMES.map((outcome, at) => [outcome, byOutcome[at][cell]])),
    };
  }

  private add({ walks, ran, failed }: Counts, at: number, code: number): void {
    walks[at]++;
    ran[at] += this.ran[code];
    failed[at] += this.failed[code];
  }
}

function countsFor(size: number): Counts {
  const zeros = (): Float64Array => new Float64Array(size);
  return { walks: zeros(), ran: zeros(), failed: zeros() };
}

function positionFinder({ factor, shown }: Axis): (digits: Int32Array) => number {
  if (!factor) return () => 0;
  const positions = factor.levelOf.map((level) => shown.indexOf(level));
  return (digits) => positions[digits[factor.dimension]];
}

const rateAt = ({ ran, failed }: Counts, at: number): number => failed[at] / (ran[at] || 1);

export function axisOf(factor?: PageFactor, counts?: Counts): Axis {
  if (!factor || !counts) return { shown: [0] };
  const worstFirst = [...factor.levels.keys()].sort(
    (a, b) => rateAt(counts, b) - rateAt(counts, a) || Math.sign(counts.walks[b]) - Math.sign(counts.walks[a]),
  );
  return { factor, shown: worstFirst.slice(0, MAX_OPTIONS).sort((a, b) => a - b) };
}

/** How much a factor tells about failure: the squared spread of its options' failure rates, per degree of freedom. */
export function influenceOf(counts: Counts): number {
  const sum = (values: Float64Array): number => values.reduce((total, value) => total + value, 0);
  const mean = sum(counts.failed) / (sum(counts.ran) || 1);
  const { length } = counts.ran;
  return length < 2 ? -1 : sum(counts.ran.map((ran, at) => ran * (rateAt(counts, at) - mean) ** 2)) / (length - 1);
}
