const FIRST_LOOK_MS = 20;
/** If this many walks have ended by the first look, they take microseconds, and a new worker may find none left. */
const FAST_WALKS = 500;
/** A few times as long as a worker takes to start. By then the turn is taken to be long. */
const SECOND_LOOK_MS = 200;
/** This many walks are worth more workers, however fast each walk is. */
const SURELY_LONG_WALKS = 500_000;

/** Decides when a turn is worth more workers than are running: starting a worker slows the others. */
export class WorkerDemand {
  isDue: boolean;
  private done = 0;
  private readonly timers: NodeJS.Timeout[];

  constructor(walks: number, onDue: () => void) {
    this.isDue = walks >= SURELY_LONG_WALKS;
    const grow = (): void => {
      this.isDue = true;
      onDue();
    };
    this.timers = [setTimeout(() => this.done < FAST_WALKS && grow(), FIRST_LOOK_MS), setTimeout(grow, SECOND_LOOK_MS)];
  }

  count(walks: number): void {
    this.done += walks;
  }

  stop(): void {
    for (const timer of this.timers) clearTimeout(timer);
  }
}
