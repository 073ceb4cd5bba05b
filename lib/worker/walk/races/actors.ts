// The actors of one walk: which function each is at, and what their functions have returned.

import { inspect } from 'node:util';
import type { Call } from '../../../base/histories/call.js';
import { briefText, briefValue } from '../../../base/histories/shown-call.js';
import { isPlainObject } from '../../../base/values/plain-data.js';
import type { Race } from '../../../suite/resolve/race.js';
import { isComparison } from '../gist.js';
import type { SegmentRun } from '../segment-run.js';
import { glimpseOf } from './glimpse.js';
import type { RaceDriver } from './race-driver.js';

/**
 * A call of an actor's function, as a history has it. Its `client` is the actor's position, its times are positions in the
 * schedule, and its `result` is a copy for the report.
 */
export interface ActorsCall extends Call {
  /** In a linearizable race: a text that equal results share. */
  compared?: string;
  /** The class of its result, if all results of that class would have the same text. */
  opaqueClass?: string;
}

export class Actors {
  /** In the order of their starts. */
  readonly calls: ActorsCall[] = [];
  /** For each actor, how many of its functions have ended. */
  private readonly ended: number[];
  /** The actors that have not finished. */
  waiting: string[];
  private failure?: { thrown: unknown };
  private readonly running = new Set<string>();
  private startsMore = true;

  constructor(
    private readonly race: Race,
    private readonly walk: SegmentRun,
    private readonly driver: RaceDriver,
    /** The number of moves so far. */
    private readonly position: () => number,
  ) {
    this.ended = race.actors.map(() => 0);
    this.waiting = race.actors.map(({ id }) => id);
  }

  offerAll(): void {
    for (const client of this.race.actors.keys()) this.offer(client);
  }

  /** From now on, the actors only finish the functions that they are in. */
  stopStarting(): void {
    this.startsMore = false;
    this.waiting = this.waiting.filter((id) => this.running.has(id));
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.thrown;
  }

  /** Starts an actor's next function. */
  start(client: number, onEnd?: () => void): void {
    const { id, functions } = this.race.actors[client];
    const code = functions[this.ended[client]];
    const action = functions.length > 1 ? `${id} #${this.ended[client] + 1}` : id;
    this.running.add(id);
    this.call(client, id, action, code, () => {
      this.running.delete(id);
      if (++this.ended[client] === functions.length || !this.startsMore)
        this.waiting = this.waiting.filter((each) => each !== id);
      onEnd?.();
    });
  }

  /** Starts the function that `linearizable` has for the final reading. It counts as the call of one more client. */
  startReading(actor: string, code: (context: unknown) => unknown): void {
    this.call(this.race.actors.length, actor, 'then', code);
  }

  private offer(client: number): void {
    const { id, functions } = this.race.actors[client];
    if (this.startsMore && this.ended[client] < functions.length)
      this.driver.interleaver.offerStart(id, () => this.start(client, () => this.offer(client)));
  }

  private call(
    client: number,
    actor: string,
    action: string,
    code: (context: unknown) => unknown,
    onEnd?: () => void,
  ): void {
    const { linearizable } = this.race.settings;
    const call: ActorsCall = { client, action, startMs: this.position(), outcome: 'unknown' };
    this.calls.push(call);
    this.driver.start(
      actor,
      () => code(this.walk.context),
      (result, hasThrown) => {
        // After the verdict, a function's end is no part of the schedule.
        Object.assign(call, {
          endMs: this.startsMore ? this.position() : Number.POSITIVE_INFINITY,
          outcome: hasThrown ? 'failed' : 'ok',
          result: glimpseOf(result),
        });
        if (hasThrown && (!linearizable || isMistake(result))) this.failure ??= { thrown: result };
        else if (linearizable) call.compared = `${hasThrown ? 'throws ' : ''}${comparedText(result)}`;
        if (linearizable && isOpaque(result)) call.opaqueClass = result.constructor.name;
        onEnd?.();
      },
    );
  }
}

/** A failed assertion or a slip in the code would come in every order alike, and so pass as a result that is linearizable. */
function isMistake(thrown: unknown): boolean {
  const { name } = Object(thrown);
  return name === 'AssertionError' || name === 'TypeError' || name === 'ReferenceError' || isComparison(Object(thrown));
}

/** An instance that keeps all its content in private fields or streams, as a `Response` does. */
function isOpaque(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || isPlainObject(value) || Symbol.iterator in value) return false;
  const isPrinted = value instanceof Error || value instanceof Date || value instanceof RegExp || value instanceof URL;
  return !isPrinted && Object.keys(value).length === 0;
}

function comparedText(value: unknown): string {
  if (value instanceof Error) return `${value.name}: ${value.message}`;
  const whole = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Number.POSITIVE_INFINITY };
  // The stack of an error inside a result tells how the call came about, which is no part of the result.
  return inspect(value, { ...whole, sorted: true }).replace(/\n\s+(at |\.\.\. \d+ lines matching).*/g, '');
}

/** Such as `returns 70`. */
export function endText({ outcome, result }: ActorsCall): string {
  if (outcome === 'failed') return `throws ${briefValue(result)}`;
  return result === undefined ? 'ends' : `returns ${briefValue(result)}`;
}

/** Such as `ann true, bob true, then 70`. */
export function resultsText(results: readonly { action: string; text: string }[]): string {
  return results.map(({ action, text }) => `${action} ${briefText(text)}`).join(', ');
}
