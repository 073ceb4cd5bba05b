// One walk from its first step to its last, serial actions and undos included, in this process.

import { unpackCarry } from '../../base/values/carry.js';
import { type RouteStep, routeOf } from '../../plan/route.js';
import type { ChoiceRecord } from '../../results/choice-record.js';
import type { Ending } from '../../results/ending.js';
import type { ShownSchedule } from '../../results/schedules.js';
import type { ToPutBack } from '../protocol/protocol.js';
import { enterBranchEnv } from './branch-env.js';
import { clearInterval, now, setInterval } from './clock.js';
import type { Program } from './program.js';
import type { SegmentResult, WalkInput } from './segment-ending.js';
import { SegmentRun } from './segment-run.js';
import { runSerialAction } from './serial-action.js';

export interface WholeWalkHooks {
  /** Called at each barrier, and after each serial action and undo. */
  onSerial?(kind: 'barrier' | 'serial' | 'undo', at: number, state: unknown, ms: number, hasPassed: boolean): unknown;
  /** Called whenever what would have to be put back changes. */
  onToPutBack?(toPutBack: ToPutBack): void;
  /** Once this returns true, no further serial action starts. */
  isInterrupted?(): boolean;
  /** Once this returns true, no further undo runs here. The caller has another process run the rest. */
  handsOver?(): boolean;
}

export const INTERRUPTED = 'interrupted';

const CHECK_TIME_EVERY_MS = 20;

/** Runs one walk. The caller closes the fixtures that are wider than a walk. */
export class WholeWalk {
  private readonly route: RouteStep[];

  constructor(
    private readonly program: Program,
    private readonly number: number,
    private readonly digits: Int32Array,
    private readonly hooks: WholeWalkHooks = {},
    private readonly toPutBack: ToPutBack = { patches: [], started: [] },
  ) {
    this.route = routeOf(program.shape, digits);
  }

  /** Runs the walk. `state`, encoded, takes the place of the suite's own first state. */
  async run(
    state?: string,
  ): Promise<SegmentResult & { ending: Ending; state: unknown; choices?: ChoiceRecord; schedule?: ShownSchedule }> {
    const { hooks, toPutBack } = this;
    let last = await this.runSegment(0, { carry: state });
    let ending = last.result?.ending;
    for (let depth = 1; !ending; depth++) {
      const { end: at } = last.segment;
      const { name, id } = this.route[at];
      const carry = last.result?.carry as string;
      toPutBack.patches.push([]);
      this.updateToPutBack({ waiting: { depth, carry } });
      const carried = hooks.onSerial && tryUnpack(carry);
      await hooks.onSerial?.('barrier', at, carried, 0, true);
      const isInterrupted = hooks.isInterrupted?.();
      if (!isInterrupted && (await this.runSerial('serial', depth, at, carried))) {
        last = await this.runSegment(depth, { carry, patches: toPutBack.patches[depth - 1] });
        ending = last.result?.ending;
      } else {
        last = await this.runSegment(depth, { carry, abandon: isInterrupted ? 'missing' : 'blocked' });
        ending = isInterrupted
          ? { outcome: 'cancelled', at, step: name, reason: INTERRUPTED }
          : { outcome: 'blocked', at, step: name, reason: `serial action ${name}=${id} failed` };
      }
    }
    this.updateToPutBack({ waiting: undefined });
    await this.putBack(last.context.state);
    return {
      ending,
      failure: last.result?.failure,
      state: last.context.state,
      choices: last.choices?.record,
      schedule: last.result?.failure && last.racing?.schedule,
    };
  }

  /** Tears down what the walk held at its last barrier, if it has not ended, and undoes its serial actions. */
  async putBack(shown?: unknown): Promise<void> {
    const { waiting, started } = this.toPutBack;
    // Each teardown or undo is struck off before it runs, so that it is not tried again if it ends the process.
    if (waiting) {
      this.updateToPutBack({ waiting: undefined });
      await this.runSegment(waiting.depth, { carry: waiting.carry, abandon: 'missing' });
    }
    while (started.length > 0 && !this.hooks.handsOver?.()) {
      const each = started.pop() as ToPutBack['started'][number];
      this.updateToPutBack({});
      await this.runSerial('undo', each.depth, each.at, shown);
    }
    if (this.toPutBack.patches.length > 0) enterBranchEnv();
  }

  private updateToPutBack(change: Partial<ToPutBack>): void {
    Object.assign(this.toPutBack, change);
    this.hooks.onToPutBack?.(this.toPutBack);
  }

  private runSegment(depth: number, input: WalkInput): Promise<SegmentRun> {
    const { program, number, digits } = this;
    return new Promise((resolve) => {
      const timer = setInterval(() => walk.timeOutIfOverdue(now()), CHECK_TIME_EVERY_MS);
      const ended = (): void => {
        clearInterval(timer);
        resolve(walk);
      };
      const segment = program.segment(digits, depth, input.abandon !== undefined);
      const walk = new SegmentRun(program, segment, number, digits, input, { ended });
      walk.start(now());
    });
  }

  private async runSerial(kind: 'serial' | 'undo', depth: number, at: number, shown: unknown): Promise<boolean> {
    const { patches, started } = this.toPutBack;
    const startedMs = now();
    const hasPassed = await runSerialAction(this.program, {
      kind,
      digits: this.digits,
      depth,
      patches: patches.slice(0, depth).flat(),
      onStart: () => {
        if (kind === 'undo' || !this.route[at].serial?.undo) return;
        started.push({ depth, at });
        this.updateToPutBack({});
      },
      onPatch: (patch) => {
        if (kind === 'undo') return;
        patches[depth - 1].push(patch);
        this.updateToPutBack({});
      },
    });
    await this.hooks.onSerial?.(kind, at, shown, now() - startedMs, hasPassed);
    return hasPassed;
  }
}

/** Does not throw: a state that cannot be decoded fails the next segment, and the serial actions are then undone. */
function tryUnpack(carry: string): unknown {
  try {
    return unpackCarry(carry).state;
  } catch {
    return undefined;
  }
}
