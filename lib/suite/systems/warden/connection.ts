// One connection through the proxy. A cut is a black hole, as a pulled cable is: neither end is told, and bytes, closes and
// resets wait. When the cut ends they arrive in their order, as they would once TCP had sent them again.

import { Socket } from 'node:net';
import { performance } from 'node:perf_hooks';
import { LOOPBACK } from './messages.js';

/** How much may wait in one direction. Beyond that the proxy stops reading, and the sender finds its window full. */
const MAX_WAITING_BYTES = 4 * 1024 * 1024;
/** What a waiting item costs beside its bytes. */
const ITEM_BYTES = 256;

/** The delay of a connection that is cut. */
export const NEVER = Number.POSITIVE_INFINITY;

type Item = Buffer | 'end' | 'reset';

const costOf = (item: Item): number => ITEM_BYTES + (typeof item === 'string' ? 0 : item.length);

/** One direction of a connection. */
class Flow {
  private delayMs = NEVER;
  private readonly waiting: { item: Item; sentMs: number }[] = [];
  private waitingBytes = 0;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly from: Socket,
    private readonly to: Socket,
  ) {
    from.on('data', (bytes: Buffer) => this.take(bytes));
    from.on('end', () => this.take('end')).on('error', () => this.take('reset'));
    to.on('drain', () => this.flush()).on('close', () => this.flush());
  }

  setDelay(delayMs: number): void {
    this.delayMs = delayMs;
    this.flush();
  }

  private take(item: Item): void {
    if (this.delayMs === 0 && this.waiting.length === 0 && !this.to.writableNeedDrain) return this.deliver(item);
    this.waiting.push({ item, sentMs: performance.now() });
    this.waitingBytes += costOf(item);
    if (this.waitingBytes > MAX_WAITING_BYTES) this.from.pause();
    if (!this.timer) this.flush();
  }

  private flush(): void {
    const { waiting } = this;
    clearTimeout(this.timer);
    this.timer = undefined;
    while (waiting.length > 0 && !this.to.writableNeedDrain) {
      const { item, sentMs } = waiting[0];
      const leftMs = sentMs + this.delayMs - performance.now();
      if (leftMs > 0) {
        if (leftMs < NEVER) this.timer = setTimeout(() => this.flush(), Math.ceil(leftMs));
        break;
      }
      waiting.shift();
      this.waitingBytes -= costOf(item);
      this.deliver(item);
    }
    if (this.waitingBytes <= MAX_WAITING_BYTES / 2) this.from.resume();
  }

  private deliver(item: Item): void {
    const { to } = this;
    if (to.destroyed) return;
    if (item === 'reset') reset(to);
    else if (item === 'end') to.end();
    else to.write(item);
  }
}

/** Node cannot reset a socket that is not connected, or whose sending side it has closed. */
function reset(socket: Socket): void {
  if (socket.pending || socket.writableEnded) socket.destroy();
  else socket.resetAndDestroy();
}

/** It is cut until `setDelay` is first called, and reaches the server only then. */
export class Connection {
  private readonly server = new Socket({ allowHalfOpen: true }).setNoDelay();
  private readonly flows: Flow[];
  private stage: 'new' | 'held' | 'through' = 'new';

  constructor(
    readonly caller: Socket,
    private readonly listenPort: number,
    onClosed: () => void,
  ) {
    const { server } = this;
    this.flows = [new Flow(caller, server), new Flow(server, caller)];
    // A caller that gives up during the cut in which it called never reaches the server, as its first packet would not have.
    const giveUp = (): void => {
      if (this.stage === 'held') this.destroy();
    };
    caller.on('end', giveUp).on('error', giveUp);
    for (const socket of [caller, server]) socket.on('close', () => caller.destroyed && server.destroyed && onClosed());
  }

  get isNew(): boolean {
    return this.stage === 'new';
  }

  /** Sets how long bytes take in each direction. `NEVER` cuts the connection. */
  setDelay(delayMs: number): void {
    if (this.server.destroyed && this.stage !== 'through') return;
    if (this.stage !== 'through') {
      this.stage = delayMs === NEVER ? 'held' : 'through';
      if (this.stage === 'through') this.server.connect(this.listenPort, LOOPBACK);
      else if (this.caller.readableEnded || this.caller.destroyed) this.destroy();
    }
    for (const flow of this.flows) flow.setDelay(delayMs);
  }

  destroy(): void {
    for (const socket of [this.caller, this.server]) if (!socket.destroyed) reset(socket);
    // With nobody left to deliver to, this lets go of the waiting bytes and their timers.
    for (const flow of this.flows) flow.setDelay(0);
  }
}
