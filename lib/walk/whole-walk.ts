// One walk from its first step to its last, serial actions and undos included, in this process.

import { type RouteStep, routeOf } from '../plan/route.js';
import type { ToPutBack } from '../protocol/protocol.js';
import type { Ending } from '../results/ending.js';
import { unpackCarry } from '../values/carry.js';
import { clearInterval, now, setInterval } from './clock.js';
import type { Program } from './program.js';
import { Walk, type WalkInput } from './running-walk.js';
import { runSerialAction } from './serial-action.js';

export interface WholeWalkHooks {
  /** Told at each barrier, and after each serial action and undo. */
  onSerial?(kind: 'barrier' | 'serial' | 'undo', at: number, state: unknown, ms: number, hasPassed: boolean): unknown;
  /** Told whenever what would have to be put back changes. */
  onStanding?(standing: ToPutBack): void;
  /** Once it says so, no further serial action starts. */
  isInterrupted?(): boolean;
}

export const INTERRUPTED = 'interrupted';

const CHECK_TIME_EVERY_MS = 20;

/** The fixtures that are wider than a walk are left for the caller to close. */
export class WholeWalk {
  private readonly route: RouteStep[];

  constructor(
    private readonly program: Program,
    private readonly number: number,
    private readonly digits: Int32Array,
    private readonly hooks: WholeWalkHooks = {},
    private readonly standing: ToPutBack = { patches: [], started: [] },
  ) {
    this.route = routeOf(program.shape, digits);
  }

  /** Resolves to the walk's last segment. `state`, encoded, takes the place of the suite's own first state. */
  async run(state?: string): Promise<{ last: Walk; ending: Ending }> {
    const { hooks, standing } = this;
    let last = await this.runSegment(0, { carry: state });
    let ending = last.ending;
    for (let depth = 1; !ending; depth++) {
      const { end: at } = last.segment;
      const { name, id } = this.route[at];
      const carry = last.carry as string;
      standing.patches.push([]);
      this.stand({ waiting: { depth, carry } });
      const carried = hooks.onSerial && tryUnpack(carry);
      await hooks.onSerial?.('barrier', at, carried, 0, true);
      const isInterrupted = hooks.isInterrupted?.();
      if (!isInterrupted && (await this.runSerial('serial', depth, at, carried))) {
        last = await this.runSegment(depth, { carry, patches: standing.patches[depth - 1] });
        ending = last.ending;
      } else {
        last = await this.runSegment(depth, { carry, abandon: isInterrupted ? 'missing' : 'blocked' });
        ending = isInterrupted
          ? { outcome: 'cancelled', at, step: name, reason: INTERRUPTED }
          : { outcome: 'blocked', at, step: name, reason: `serial action ${name}=${id} failed` };
      }
    }
    this.stand({ waiting: undefined });
    await this.putBack(last.context.state);
    return { last, ending };
  }

  /** Tears down what the walk held at its last barrier, if it has not ended, and undoes its serial actions. */
  async putBack(shown?: unknown): Promise<void> {
    const { waiting, started } = this.standing;
    // Each is struck off before it runs, so that one which ends the process does not hold up the rest.
    if (waiting) {
      this.stand({ waiting: undefined });
      await this.runSegment(waiting.depth, { carry: waiting.carry, abandon: 'missing' });
    }
    for (let each = started.pop(); each; each = started.pop()) {
      this.stand({});
      await this.runSerial('undo', each.depth, each.at, shown);
    }
  }

  private stand(change: Partial<ToPutBack>): void {
    Object.assign(this.standing, change);
    this.hooks.onStanding?.(this.standing);
  }

  private runSegment(depth: number, input: WalkInput): Promise<Walk> {
    const { program, number, digits } = this;
    return new Promise((resolve) => {
      const timer = setInterval(
        () => program.timeoutMs > 0 && now() - walk.startedMs > program.timeoutMs && walk.timeOut(),
        CHECK_TIME_EVERY_MS,
      );
      const ended = (): void => {
        clearInterval(timer);
        resolve(walk);
      };
      const segment = program.segment(digits, depth, input.abandon !== undefined);
      const walk = new Walk(program, segment, number, digits, input, { ended });
      program.runtime.attribute(walk, () => walk.start(now()));
    });
  }

  private async runSerial(kind: 'serial' | 'undo', depth: number, at: number, shown: unknown): Promise<boolean> {
    const { patches, started } = this.standing;
    const startedMs = now();
    const hasPassed = await runSerialAction(this.program, {
      kind,
      digits: this.digits,
      depth,
      patches: patches.slice(0, depth).flat(),
      onStart: () => {
        if (kind === 'undo' || !this.route[at].serial?.undo) return;
        started.push({ depth, at });
        this.stand({});
      },
      onPatch: (patch) => {
        if (kind === 'undo') return;
        patches[depth - 1].push(patch);
        this.stand({});
      },
    });
    await this.hooks.onSerial?.(kind, at, shown, now() - startedMs, hasPassed);
    return hasPassed;
  }
}

/** A state that cannot be decoded fails the walk when it goes on, after which its serial actions are still undone. */
function tryUnpack(carry: string): unknown {
  try {
    return unpackCarry(carry).state;
  } catch {
    return undefined;
  }
}
