import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { PROTOCOL } from '../../base/versions.js';
import { advance } from '../../engine/advance.js';
import type { StageContext } from '../../engine/context.js';
import type { Control, Work } from '../../engine/executor.js';
import type { AdvanceMessage } from '../../engine/messages.js';
import { serial } from '../../engine/serial.js';
import type { SerialJob } from '../../protocol/protocol.js';
import { walksTaskOf } from '../../runs/turn-work.js';
import type { Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import type { WorkerAsides } from '../../supervisor/supervisor.js';
import { type WorkerExecutor, withAsides } from '../../supervisor/worker-executor.js';
import type { Watcher } from '../backend.js';
import { Dealer } from './dealer.js';
import { Slot } from './slot.js';

/** Calls the engine's stages in a loop, on workers that it keeps from the first turn to the last. */
export class Pool {
  private readonly slots: Slot[];
  /** The process that sets up the run's fixtures lives until their teardown, so that it can keep a server running. */
  private readonly fixturesSlot: Slot;
  private asides: WorkerAsides[] = [];

  /** `launch` is told the number of the slot, or nothing for the worker that holds the run's fixtures. */
  constructor(
    size: number,
    launch: (slot?: number) => WorkerExecutor,
    private readonly liveSlots: () => Promise<number[]> | undefined,
  ) {
    const keep = (asides: WorkerAsides): void => void this.asides.push(asides);
    this.slots = Array.from({ length: size }, (_, slot) => new Slot(() => launch(slot), keep));
    this.fixturesSlot = new Slot(() => launch(), keep);
  }

  async drive(context: StageContext, run: RunStore, from: Turn, watcher: Watcher): Promise<void> {
    const index = await run.index();
    let message: AdvanceMessage = { protocol: PROTOCOL, run: run.id, turn: from.number };
    for (;;) {
      const next = await advance(context, message);
      message = { protocol: PROTOCOL, run: run.id, turn: next.turn };
      const turn = await run.turn(next.turn);
      if (next.next === 'wait') await setTimeout(next.seconds * 100);
      else watcher.onTurn(turn);
      if (next.next === 'done') return;
      try {
        if (next.next === 'serial')
          await serial(context, message, { serial: (job, control) => this.serial(job, control) });
        const walks = next.next === 'segments' && walksTaskOf(turn)?.walks;
        if (walks) await new Dealer(context, run, index, turn.number, walks, await this.live(), watcher).dealAll();
      } catch (error) {
        message.error = { Error: (error as Error).name, Cause: messageOf(error) };
      }
      await Promise.all(this.slots.map((slot) => slot.closeIfUnfit()));
    }
  }

  async kill(): Promise<void> {
    await Promise.all([...this.slots, this.fixturesSlot].map((slot) => slot.kill()));
  }

  private async live(): Promise<Slot[]> {
    return (await this.liveSlots())?.map((slot) => this.slots[slot]) ?? this.slots;
  }

  private async serial(job: SerialJob, control: Control): Promise<Work> {
    if (job.kind === 'setup') await this.fixturesSlot.close();
    if (job.kind !== 'teardown') {
      const slot = job.kind === 'setup' ? this.fixturesSlot : (await this.live())[0];
      return slot.perform(job, control.run, (worker) => worker.serial(job, control));
    }
    // The workers' own fixtures may need the run's.
    await Promise.all(this.slots.map((slot) => slot.close()));
    // With no values, that worker may still hold a fixture whose setup finished after its timeout.
    const nothing: Work = { serial: { status: 'done', started: true, patches: [], values: [] } };
    const done =
      control.values.length > 0 || this.fixturesSlot.isStarted
        ? await this.fixturesSlot
            .get()
            .serial(job, control)
            .finally(() => this.fixturesSlot.close())
        : nothing;
    await this.fixturesSlot.close();
    const { asides } = this;
    this.asides = [];
    return asides.reduce(withAsides, done);
  }
}
