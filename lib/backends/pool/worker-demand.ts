import type { Plan } from '../../plan/plan.js';

/** The first look comes after the first batch is dealt, by this share of the time until the second look. */
const FIRST_LOOK_SHARE = 0.1;
/** If this many walks have ended by the first look, they take microseconds, and a new worker may find none left. */
const FAST_WALKS = 500;
/** A few times as long as a worker takes to start on a small plan. By then the turn is taken to be long. */
const SECOND_LOOK_MS = 200;
/** A new worker also has to import each suite file and take in each option, so both put the looks off. */
const MS_PER_FILE = 2;
const MS_PER_OPTION = 0.02;
/** This many walks are worth more workers, however fast each walk is. */
const SURELY_LONG_WALKS = 500_000;

/** Decides when a turn is worth more workers than are running: starting a worker slows the others. */
export class WorkerDemand {
  isDue: boolean;
  private done = 0;
  private readonly secondLookMs: number;
  private firstLook?: NodeJS.Timeout;
  private readonly secondLook: NodeJS.Timeout;

  constructor(
    walks: number,
    plan: Plan,
    private readonly onDue: () => void,
  ) {
    this.isDue = walks >= SURELY_LONG_WALKS;
    this.secondLookMs = secondLookMsOf(plan);
    this.secondLook = setTimeout(() => this.grow(), this.secondLookMs);
  }

  /** The time that the first worker takes to get ready says nothing about the walks, so the first look waits for this. */
  noteBatch(): void {
    this.firstLook ??= setTimeout(() => this.done < FAST_WALKS && this.grow(), this.secondLookMs * FIRST_LOOK_SHARE);
  }

  count(walks: number): void {
    this.done += walks;
  }

  stop(): void {
    clearTimeout(this.firstLook);
    clearTimeout(this.secondLook);
  }

  private grow(): void {
    this.isDue = true;
    this.onDue();
  }
}

function secondLookMsOf({ files, suites }: Plan): number {
  const options = suites.flatMap(({ dimensions }) => dimensions).reduce((sum, { options }) => sum + options.length, 0);
  const imported = suites[0].apart || suites[0].series ? 1 : files.length;
  return SECOND_LOOK_MS + imported * MS_PER_FILE + options * MS_PER_OPTION;
}
