// What a gate hands to the running race. The two may be built into different files, so they meet through the registry.

/** The settings of `gate`. `Target` is what it wraps. */
export interface GateSettings<Target = unknown> {
  /** The methods to wrap. By default all are wrapped, except those of an event emitter. */
  only?: readonly (keyof Target & string)[];
  /** The calls run, and are answered, in the order in which they were made, as on one connection. */
  ordered?: boolean;
  /** A call may reject, before or after it has taken effect. That happens at most once in a walk. */
  fails?: boolean;
  /**
   * Asks the server whether a call that has not returned waits for another actor's lock. It is given the object whose
   * method was called. Without it, 200 ms of silence mean that the call waits.
   */
  // biome-ignore lint/suspicious/noExplicitAny: a pool's calls are also made on the connections that it lends
  blocked?(target: any): boolean | PromiseLike<boolean>;
  /** What schedules call a gated function. By default, the function's own name. */
  name?: string;
}

export interface GatedCall {
  name: string;
  args: unknown[];
  /** The function or object that is gated. Ordered calls with the same target keep their order. */
  target: object;
  settings: Pick<GateSettings, 'ordered' | 'fails' | 'blocked'>;
  run(): unknown;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Is given the result of a call whose caller no longer waits for it, so that a connection can go back to its pool. */
  discard(value: unknown): void;
  /** Whether the caller has asked for the answer, as `await` does. */
  isAwaited(): boolean;
}

/** A call that the race holds back. */
export interface HeldCall {
  /**
   * Runs the call at once, unless it has run, and gives what it returned. If `isSynchronous` accepts that value, the call
   * is answered too, and leaves the race.
   */
  hurry(isSynchronous: (returned: unknown) => boolean): unknown;
}

/** The race of the walk whose code is running. */
export interface RaceLink {
  hold(call: GatedCall): HeldCall;
  /** Keeps virtual time from running ahead of real time until the promise settles. */
  keepRealTime(until: Promise<unknown>): void;
}
