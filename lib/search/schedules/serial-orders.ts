// Decides whether a race's calls are linearizable, with no model: the same functions, run one at a time, say what each order gives.

import type { Call } from '../../base/histories/call.js';

/** A call of an actor's function. `client` is the actor's position, and `result` a text that equal results share. */
export type ActorCall = Pick<Call, 'client' | 'startMs'> & { endMs: number; result: string };

/** An order names the actor of each function in turn. Its results are fewer than its functions if it could not finish. */
export interface SerialRun {
  order: readonly number[];
  results: readonly string[];
}

/** Asks for orders to be run, and is given their results. */
type Asking<Result> = Generator<{ order: readonly number[]; isRepeat?: boolean }, Result, readonly string[]>;

export type Judgement =
  | { kind: 'linearizable' }
  /** `nearest` is the order that agrees with the race for longest. */
  | { kind: 'not linearizable'; nearest: SerialRun }
  | { kind: 'unrepeatable'; runs: [SerialRun, SerialRun] }
  | { kind: 'not decided' };

/** The most orders that are run for one walk, beside those that earlier walks have run. */
export const MAX_ORDERS = 5000;

interface KnownRun extends SerialRun {
  wasRepeated?: boolean;
}

/** The start of an order. `run` is one whole order that starts so. */
interface Prefix {
  run?: KnownRun;
  longer: Prefix[];
}

/** What the orders give for one combination of picks. Orders that start alike share those results, so few have to run. */
export class SerialOrders {
  private readonly empty: Prefix = { longer: [] };

  *judge(calls: readonly ActorCall[]): Asking<Judgement> {
    const byEnd = calls.toSorted((a, b) => a.endMs - b.endMs);
    const refused = new Map<KnownRun, number>();
    const isFirst = this.empty.longer.length === 0;
    const budget = { orders: MAX_ORDERS };
    const found = yield* this.search(this.empty, [], byEnd, refused, budget);
    if (!found && budget.orders < 0) return { kind: 'not decided' };
    // A result that changes from run to run, such as a time, would match no order. So no run refuses a race unrepeated.
    for (const run of found ? (isFirst ? [found] : []) : refused.keys()) {
      if (run.wasRepeated) continue;
      const { order } = run;
      const results = yield { order, isRepeat: true };
      const isSame = results.length === run.results.length && results.every((text, at) => text === run.results[at]);
      if (!isSame) return { kind: 'unrepeatable', runs: [run, { order, results }] };
      run.wasRepeated = true;
    }
    if (found) return { kind: 'linearizable' };
    const [nearest] = [...refused].reduce((best, each) => (each[1] > best[1] ? each : best));
    return { kind: 'not linearizable', nearest };
  }

  /** Finds an order that starts with `done`, and gives the results of the calls that are `left`. Those are sorted by their ends. */
  private *search(
    prefix: Prefix,
    done: number[],
    left: ActorCall[],
    refused: Map<KnownRun, number>,
    budget: { orders: number },
  ): Asking<KnownRun | undefined> {
    if (left.length === 0) return prefix.run;
    for (const [at, call] of left.entries()) {
      // A call cannot come before one that had ended when it began.
      if (call.startMs > left[0].endMs) continue;
      const [order, rest] = [[...done, call.client], left.toSpliced(at, 1)];
      if (!prefix.longer[call.client]) {
        if (--budget.orders < 0) return undefined;
        const whole = [...order, ...rest.map(({ client }) => client)];
        this.remember({ order: whole, results: yield { order: whole } });
      }
      const next = prefix.longer[call.client];
      const run = next.run as KnownRun;
      if (run.results[done.length] !== call.result) {
        refused.set(run, done.length);
        continue;
      }
      const found = yield* this.search(next, order, rest, refused, budget);
      if (found) return found;
    }
    return undefined;
  }

  private remember(run: KnownRun): void {
    let prefix = this.empty;
    for (const actor of run.order) {
      prefix.longer[actor] ??= { run, longer: [] };
      prefix = prefix.longer[actor];
    }
  }
}
