import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { PROTOCOL } from '../../base/versions.js';
import { advance } from '../../engine/advance.js';
import type { StageContext } from '../../engine/context.js';
import type { Control, Work } from '../../engine/executor.js';
import type { AdvanceMessage } from '../../engine/messages.js';
import { serial } from '../../engine/serial.js';
import { walksTaskOf } from '../../store/read/turn-work.js';
import type { Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { IN_ONE_WORKER, type SerialJob } from '../../worker/protocol/protocol.js';
import type { Watcher } from '../backend.js';
import type { SharedOutput } from '../supervisor/shared-output.js';
import type { SentCoverage, WorkerAsides } from '../supervisor/supervisor.js';
import { type WorkerExecutor, withAsides, withCoverage } from '../supervisor/worker-executor.js';
import { watchDaemons } from './daemons.js';
import { Dealer } from './dealer.js';
import { SerialWorkers } from './serial-workers.js';
import { type Asides, Slot } from './slot.js';

/** What a pool needs to know if its workers run on several machines. */
export interface Machines {
  /** The slots that can have a worker now. There is always one. */
  liveSlots?(): Promise<number[]>;
  /** The same value for all the slots of one machine. */
  machineOf?(slot: number): unknown;
}

/** Calls the engine's stages in a loop, on workers that it keeps from the first turn to the last. */
export class WorkerPool {
  private readonly slots: Slot[];
  /** The process that sets up the run's fixtures lives until their teardown, so that it can keep a server running. */
  private readonly fixturesSlot: Slot;
  private readonly serialWorkers: SerialWorkers;
  private readonly daemonsLeft = watchDaemons();
  private readonly kept: WorkerAsides[] = [];
  /** What workers have measured after their last jobs, in teardowns. It is stored with the run's teardown. */
  private readonly lastCoverage: SentCoverage[] = [];
  /** The workers that hold the run's servers get few jobs. So their errors are stored with the next job of any worker. */
  private readonly asides: Asides = {
    keep: (asides, coverage) => {
      this.kept.push(asides);
      this.lastCoverage.push(...coverage);
    },
    addTo: (work, { round }) => {
      // A round's errors change no verdict, so these errors are kept back until the run's teardown.
      if (round) return work;
      const errors = this.holders.flatMap((slot) => slot.takeErrors());
      return [...this.kept.splice(0), { errors }].reduce<Work>(withAsides, work);
    },
  };

  /** `launch` is told the number of the slot, or nothing for the worker that holds the run's fixtures. */
  constructor(
    size: number,
    launch: (slot?: number) => WorkerExecutor,
    private readonly machines: Machines,
  ) {
    const otherOutputs = (): SharedOutput[] => this.holders.flatMap((slot) => slot.sharedOutput ?? []);
    const launchIn = (slot: number): WorkerExecutor => Object.assign(launch(slot), { otherOutputs });
    this.slots = Array.from({ length: size }, (_, slot) => new Slot(() => launchIn(slot), this.asides));
    this.fixturesSlot = new Slot(() => launch(), this.asides);
    this.serialWorkers = new SerialWorkers(this.fixturesSlot);
  }

  async drive(given: StageContext, run: RunStore, from: Turn, watcher: Watcher): Promise<void> {
    const context = { ...given, beforeRounds: () => this.beforeRounds() };
    let message: AdvanceMessage = { protocol: PROTOCOL, run: run.id, turn: from.number };
    for (;;) {
      const next = await advance(context, message);
      message = { protocol: PROTOCOL, run: run.id, turn: next.turn };
      const turn = await run.turn(next.turn);
      watcher.onTurn(turn);
      // `next.seconds` suits a state machine, which pays for each check. Checks are free here, so wait only a tenth as long.
      if (next.next === 'wait') await setTimeout(next.seconds * 100);
      if (next.next === 'done') return;
      try {
        if (next.next === 'serial')
          await serial(context, message, { serial: (job, control) => this.serial(job, control) });
        const walks = next.next === 'segments' && walksTaskOf(turn)?.walks;
        const seen = await run.at(turn);
        if (walks) {
          const index = await seen.index();
          const slots = await this.live(index.suiteOf(walks[0]).plan.runnerStarts !== undefined);
          await new Dealer(context, seen, index, turn.number, walks, slots, watcher).dealAll();
        }
      } catch (error) {
        message.error = { Error: (error as Error).name, Cause: messageOf(error) };
      }
      await Promise.all(this.slots.map((slot) => slot.closeIfUnfit()));
    }
  }

  async kill(): Promise<void> {
    await Promise.all([...this.slots, ...this.holders].map((slot) => slot.kill()));
  }

  /** The slots whose workers hold the servers that the run's fixtures and its serial actions have started. */
  private get holders(): Slot[] {
    return [...this.serialWorkers.keepers, this.fixturesSlot];
  }

  private async beforeRounds(): Promise<void> {
    await Promise.all(this.slots.map((slot) => slot.close()));
  }

  /** The slots that can have a worker now. Another test runner uses a whole machine, and so gets `oneForEachMachine`. */
  private async live(oneForEachMachine = false): Promise<Slot[]> {
    const { machines } = this;
    const numbers = (await machines.liveSlots?.()) ?? [...this.slots.keys()];
    const isFirstOfMachine = (slot: number, at: number): boolean =>
      numbers.findIndex((other) => machines.machineOf?.(other) === machines.machineOf?.(slot)) === at;
    return (oneForEachMachine ? numbers.filter(isFirstOfMachine) : numbers).map((slot) => this.slots[slot]);
  }

  private async serial(job: SerialJob, control: Control): Promise<Work> {
    if ('walk' in job) {
      if ((await control.run.index()).plan.scopes.includes('epoch'))
        await Promise.all(this.slots.map((slot) => slot.release(['epoch']).then(() => slot.closeIfUnfit())));
      await Promise.all(this.slots.map((slot) => slot.untilEarlierHaveEnded()));
      return this.serialWorkers.run(job, control, (await this.live())[0]);
    }
    if (job.kind === 'teardown') return this.tearDown(job, control);
    await this.fixturesSlot.close();
    return this.fixturesSlot.get().serial(job, control);
  }

  private async tearDown(job: SerialJob, control: Control): Promise<Work> {
    // The workers' own fixtures may need the run's, whose teardown may in turn need a process that a serial action started.
    await Promise.all([
      ...this.slots.map((slot) => slot.close()),
      ...this.holders.map((slot) => slot.release(IN_ONE_WORKER)),
    ]);
    // Even if the run has no fixture values, that worker may hold a fixture whose setup finished after its timeout.
    const nothing: Work = { serial: { status: 'done', started: true, patches: [], values: [] } };
    const done =
      control.values.length > 0 || this.fixturesSlot.isStarted
        ? await this.fixturesSlot
            .get()
            .serial(job, control)
            .finally(() => this.fixturesSlot.close())
        : nothing;
    await Promise.all(this.holders.map((slot) => slot.close()));
    const whole = withAsides(withCoverage(done, this.lastCoverage, control), { leftovers: await this.daemonsLeft() });
    return this.asides.addTo(whole, control.run);
  }
}
