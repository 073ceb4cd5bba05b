// One walk from its first step to its last, serial actions and undos included, in this process.

import { routeOf } from '../plan/route.js';
import type { Ending } from '../results/ending.js';
import { unpackCarry } from './carry.js';
import { clearInterval, now, setInterval } from './clock.js';
import type { Program } from './program.js';
import { Walk, type WalkInput } from './running-walk.js';
import { runSerialAction } from './serial-action.js';

export interface WholeWalk {
  number: number;
  digits: Int32Array;
  /** Encoded; it takes the place of the suite's own first state. */
  state?: string;
  /** Told at each barrier, and after each serial action and undo. */
  onSerial?(kind: 'barrier' | 'serial' | 'undo', at: number, state: unknown, ms: number, hasPassed: boolean): unknown;
}

const CHECK_TIME_EVERY_MS = 20;

/** Resolves to the walk's last segment. The fixtures that are wider than a walk are left for the caller to close. */
export async function runWholeWalk(
  program: Program,
  { number, digits, state, onSerial }: WholeWalk,
): Promise<{ last: Walk; ending: Ending }> {
  const route = routeOf(program.shape, digits);
  const patches: string[][] = [];
  const started: { depth: number; at: number }[] = [];

  const runSegment = (depth: number, input: WalkInput): Promise<Walk> =>
    new Promise((resolve) => {
      const timer = setInterval(
        () => program.timeoutMs > 0 && now() - walk.startedMs > program.timeoutMs && walk.timeOut(),
        CHECK_TIME_EVERY_MS,
      );
      const ended = (): void => {
        clearInterval(timer);
        resolve(walk);
      };
      const walk = new Walk(
        program,
        program.segment(digits, depth, input.abandon !== undefined),
        number,
        digits,
        input,
        { ended },
      );
      program.runtime.attribute(walk, () => walk.start(now()));
    });

  const runSerial = async (kind: 'serial' | 'undo', depth: number, at: number, shown: unknown): Promise<boolean> => {
    const startedMs = now();
    const hasPassed = await runSerialAction(program, {
      kind,
      digits,
      depth,
      patches: patches.slice(0, depth).flat(),
      onStart: () => kind === 'serial' && route[at].serial?.undo && started.push({ depth, at }),
      onPatch: (patch) => kind === 'serial' && patches[depth - 1].push(patch),
    });
    await onSerial?.(kind, at, shown, now() - startedMs, hasPassed);
    return hasPassed;
  };

  let last = await runSegment(0, { carry: state });
  let ending = last.ending;
  for (let depth = 1; !ending; depth++) {
    const { end: at } = last.segment;
    const carry = last.carry as string;
    const carried = unpackCarry(carry).state;
    await onSerial?.('barrier', at, carried, 0, true);
    patches.push([]);
    if (await runSerial('serial', depth, at, carried)) {
      last = await runSegment(depth, { carry, patches: patches[depth - 1] });
      ending = last.ending;
    } else {
      last = await runSegment(depth, { carry, abandon: 'blocked' });
      ending = {
        outcome: 'blocked',
        at,
        step: route[at].name,
        reason: `serial action ${route[at].name}=${route[at].id} failed`,
      };
    }
  }
  for (const { depth, at } of started.reverse()) await runSerial('undo', depth, at, last.context.state);
  return { last, ending };
}
