// The controls of servers announce each fault on this channel, and `.load` records it in its history. A channel joins the
// two because they are built into different files, and since neither needs the other.

export const FAULT_CHANNEL = 'combwalk:fault';

/**
 * A fault, its end, or another event. It is published by the code of the walk that has caused it. An end is published as soon
 * as the network or the process is back. That a node is ready comes later, as an event that begins and ends nothing.
 */
export interface FaultMessage {
  /** Such as `isolate(n0)`, `heal()` or `ready(n0)`. */
  label: string;
  /** A key for the fault that begins now. */
  begins?: string;
  /** The keys of the faults that have ended now. */
  ends?: string[];
}
