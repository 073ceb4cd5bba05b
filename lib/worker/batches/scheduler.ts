import type { WalkIndex } from '../../plan/walk-index.js';
import type { Progress, SegmentsJob } from '../../protocol/protocol.js';
import { holdsMore } from '../../values/carry.js';
import { show } from '../../values/show.js';
import { clearInterval, now, setImmediate, setInterval } from '../../walk/clock.js';
import type { SharedFixtures } from '../../walk/fixtures/shared-fixtures.js';
import type { Program } from '../../walk/program.js';
import { clock, type Op, Walk, type WalkListener } from '../../walk/running-walk.js';
import type { Attribution } from '../guard/attribution.js';
import type { Watchdog } from '../guard/watchdog.js';
import { RunningBatch } from './running-batch.js';

const YIELD_EVERY_MS = 4;
/** One timer sweeps all deadlines and sends reports. */
const SWEEP_EVERY_MS = 50;

interface Listener extends WalkListener {
  batch: RunningBatch;
}

/** Runs the walks of a worker's batches, several at a time. A new batch starts while the last one's walks end. */
export class Scheduler {
  private readonly batches = new Map<number, RunningBatch>();
  private readonly starting: Listener[] = [];
  private readonly waiting: Walk[] = [];
  /** The suite that walks were last started from, and its walk numbers. */
  private current = { place: -1, first: 0, end: 0 };
  private limit = 1;
  private hungry?: RunningBatch;
  private isPaused = false;
  private yieldAtMs = 0;
  private sweeper?: NodeJS.Timeout;
  private sweptAtMs = 0;

  constructor(
    private readonly index: WalkIndex,
    private readonly programs: Program[],
    private readonly shared: SharedFixtures,
    private readonly attribution: Attribution,
    private readonly watchdog: Watchdog,
  ) {
    for (const program of programs) {
      const { timeSteps, trace } = program.runtime.settings;
      if (timeSteps || trace === 'all') program.observe = (walk, op, ms) => observe(program, walk, op, ms);
    }
  }

  run(id: number, job: SegmentsJob, send: (progress: Progress) => void): Promise<void> {
    return new Promise((resolve) => {
      const batch = new RunningBatch(job, send, () => {
        batch.report(batch.next, true);
        this.batches.delete(id);
        if (this.batches.size === 0) this.rest();
        resolve();
      });
      const listener: Listener = { batch, ended: (walk) => this.ended(batch, walk) };
      if (job.runSingly) {
        this.attribution.keepOn();
        listener.entering = ({ number, at, runtime }) => runtime.notify({ type: 'at', walk: number, at });
      }
      this.batches.set(id, batch);
      this.starting.push(listener);
      this.hungry = batch;
      if (!this.sweeper) {
        this.sweptAtMs = now();
        this.sweeper = setInterval(() => this.sweep(), SWEEP_EVERY_MS);
      }
      this.pump();
    });
  }

  cut(id: number): void {
    this.batches.get(id)?.cut();
    this.pump();
  }

  /** Sends all that is known, as the process ends. */
  flush(): void {
    for (const batch of this.batches.values()) batch.report();
  }

  /** Makes a suite the current one, once the fixtures of the last are torn down. */
  async enter(place: number): Promise<void> {
    if (place !== this.current.place) await this.shared.close('suite');
    this.setCurrent(place);
  }

  private setCurrent(place: number): void {
    const { first, end } = this.index.suites[place];
    this.current = { place, first, end };
  }

  private readonly pump = (): void => {
    if (this.isPaused) return;
    this.isPaused = true;
    clock.nowMs = now();
    const wait = this.startWalks();
    if (wait) void wait.then(() => this.resume());
    else this.isPaused = false;
  };

  private resume(): void {
    this.isPaused = false;
    this.yieldAtMs = now() + YIELD_EVERY_MS;
    this.pump();
  }

  /** Starts walks for as long as it may. It returns a promise if it can go on once that settles. */
  private startWalks(): Promise<void> | undefined {
    for (let listener = this.starting[0]; listener; listener = this.starting[0]) {
      const { batch } = listener;
      if (!batch.hasNext) {
        this.starting.shift();
        batch.close();
        this.announceHunger();
        if (batch.active === 0) batch.finish();
        continue;
      }
      const number = batch.next;
      if (number < this.current.first || number >= this.current.end) {
        const place = this.index.placeOfSuite(number);
        if (this.shared.holdsSuite) return this.waiting.length > 0 ? undefined : this.enter(place);
        this.setCurrent(place);
      }
      const program = this.programs[this.current.place];
      const limit = batch.job.runSingly ? 1 : program.concurrency;
      if (this.waiting.length > 0 && (limit !== this.limit || this.waiting.length >= limit)) return undefined;
      if (clock.nowMs > this.yieldAtMs) return new Promise((resolve) => setImmediate(resolve));
      this.limit = limit;
      this.watchdog.allow(program.timeoutMs);
      this.start(listener, program, number);
    }
    this.announceHunger();
    return undefined;
  }

  private start(listener: Listener, program: Program, number: number): void {
    const { batch } = listener;
    const { depth, abandon } = batch.job;
    const input = batch.take(this.limit);
    if (abandon && !holdsMore(input.carry as string)) {
      batch.active--;
      return;
    }
    const digits = this.index.suites[this.current.place].digitsOf(number);
    const walk = new Walk(
      program,
      program.segment(digits, depth, abandon !== undefined),
      number,
      digits,
      input,
      listener,
    );
    if (this.waiting.length > 0) walk.isAlone = this.waiting[0].isAlone = false;
    if (this.attribution.isOn) this.attribution.startWalk(walk, clock.nowMs);
    else walk.start(clock.nowMs);
    if (!walk.isOver) {
      walk.seat = this.waiting.push(walk) - 1;
      clock.nowMs = now();
    }
  }

  private ended(batch: RunningBatch, walk: Walk): void {
    batch.reporter.add(walk);
    batch.active--;
    if (batch.job.runSingly) {
      batch.report();
      walk.runtime.notify({ type: 'at', walk: -1, at: -1 });
    }
    if (walk.seat < 0) return;
    const moved = this.waiting.pop() as Walk;
    if (moved !== walk) this.waiting[walk.seat] = moved;
    moved.seat = walk.seat;
    walk.seat = -1;
    const isLast = batch.isTaken && batch.active === 0;
    // The next walks must not look as if this one had started them.
    this.attribution.outside(this.pump);
    if (isLast) batch.finish();
  }

  private announceHunger(): void {
    if (this.starting.length > 0 || this.waiting.length >= this.limit) return;
    this.hungry?.send({ type: 'hungry' });
    this.hungry = undefined;
  }

  private sweep(): void {
    const nowMs = now();
    // While the thread was held up, each waiting walk had only its share of that time.
    const heldUpMs =
      Math.max(0, nowMs - this.sweptAtMs - SWEEP_EVERY_MS) *
      (1 - 1 / Math.max(1, this.waiting.length + this.starting.length));
    this.sweptAtMs = nowMs;
    for (const walk of [...this.waiting]) {
      walk.startedMs += heldUpMs;
      const { timeoutMs } = walk.program;
      if (timeoutMs > 0 && nowMs - walk.startedMs > timeoutMs) walk.timeOut();
    }
    this.flush();
  }

  private rest(): void {
    clearInterval(this.sweeper);
    this.sweeper = undefined;
    this.watchdog.rest();
  }
}

function observe({ shape, runtime }: Program, walk: Walk, { at, name }: Op, ms: number): void {
  const { dimension, listed, id } = walk.segment.route[at];
  const picked =
    dimension === undefined || listed !== undefined
      ? id
      : shape.dimensions[dimension].options[walk.digits[dimension]].id;
  (walk.listener as Listener).batch.reporter.addTime(shape.name, name, picked, ms);
  if (runtime.settings.trace !== 'all') return;
  walk.steps ??= [];
  walk.steps.push({ at, ms, shownState: show(walk.context.state) });
}
