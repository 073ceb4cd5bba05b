// The controls of servers announce each fault on this channel, and `.load` records it in its history. A channel joins the
// two because they are built into different files, and since neither needs the other.

export const FAULT_CHANNEL = 'combwalk:fault';

/** A fault or its end. It is published by the code of the walk that has caused it. */
export interface FaultMessage {
  /** As the call was written, such as `isolate(n0)` or `heal()`. */
  label: string;
  /** A key for the fault that begins now. */
  begins?: string;
  /** The keys of the faults that have ended now. */
  ends?: string[];
}
