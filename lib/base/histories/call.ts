// A history is a list of calls that clients made at the same time. Nothing here depends on what recorded it.

/** One call of a history. All times of a history are by one clock, which never goes back. */
// biome-ignore lint/suspicious/noExplicitAny: a model that is written apart from its suite knows what its actions take
export interface Call<Action extends string = string, Option = any, Result = unknown> {
  client: number;
  action: Action;
  option?: Option;
  startMs: number;
  /** An unknown call needs none. If it has one, that is when its client gave up. */
  endMs?: number;
  /** `ok`: it returned. `unknown`: it may have taken effect at any time after its start, or never. `failed`: it had no effect. */
  outcome: 'ok' | 'unknown' | 'failed';
  /** What an `ok` call returned. */
  result?: Result;
  /** Why the call is not `ok`. */
  reason?: string;
}

/** A fault, or the end of some, on the clock of a history. `begins` and `ends` have keys that pair the two up. */
export interface Fault {
  atMs: number;
  label: string;
  begins?: string;
  ends?: string[];
}

/** Why a history is not linearizable. */
export interface Witness<Each extends Call = Call> {
  /** The first call that no order can explain. */
  call: Each;
  /** What that call could have returned. Of very many results, this has some. */
  possible: unknown[];
  /** That call and the few around it that matter most, in the order of their starts. */
  calls: Each[];
}

/** The time for which a fault lasted. One that never ended has no `toMs`. */
export interface FaultSpan {
  fault: Fault;
  toMs?: number;
}

export function spansOf(faults: readonly Fault[]): FaultSpan[] {
  const spans: FaultSpan[] = [];
  const open = new Map<string, FaultSpan>();
  const close = (key: string, atMs: number): void => {
    const span = open.get(key);
    if (span) span.toMs = atMs;
    open.delete(key);
  };
  for (const fault of faults) {
    for (const key of fault.ends ?? []) close(key, fault.atMs);
    if (fault.begins === undefined) continue;
    // A fault replaces an earlier one with the same key, as a second delay replaces the first.
    close(fault.begins, fault.atMs);
    open.set(fault.begins, spans[spans.push({ fault }) - 1]);
  }
  return spans;
}
