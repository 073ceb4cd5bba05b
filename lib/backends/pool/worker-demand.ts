import type { Plan } from '../../plan/plan.js';

/**
 * More workers are considered at two moments. The first look comes this share of the second look's delay after the
 * first batch is dealt.
 */
const FIRST_LOOK_SHARE = 0.1;
/** If this many walks have ended by the first look, they take microseconds, and a new worker may find none left. */
const FAST_WALKS = 500;
/**
 * The second look: start more workers if the turn is still running after this long. It is a few times as long as a
 * worker takes to start.
 */
const SECOND_LOOK_MS = 200;
/** Each suite file and each option delays the looks, because a new worker has to load them and so takes longer to start. */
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

  /**
   * Starts the timer of the first look. It counts from the first batch, since the first worker's start says nothing
   * about the walks' speed.
   */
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
