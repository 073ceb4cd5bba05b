import { readFileSync } from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { distFile } from '../../base/dist-file.js';
import { InfrastructureError } from '../../base/errors.js';
import type { WorkerEnd, WorkerLink } from '../../supervisor/launcher.js';
import {
  type Answer,
  BEATS_PER_LEASE,
  type FromRelay,
  frameOf,
  type Machine,
  onFrames,
  sendBytes,
  type ToRelay,
} from './frames.js';
import type { NamedHost } from './host-list.js';
import { LEAST_NODE, loginFailure, oldNode } from './login-failure.js';
import type { Transport } from './transport.js';

/** Time for a password to be typed, or for an image to be pulled. */
const LOGIN_MS = 5 * 60 * 1000;
/** Unpacking keeps the relay from its heartbeat. */
const UNPACK_MS = 2 * 60 * 1000;
/** The relay sees that its lease is over a beat late, and workers take a moment to die. */
const FENCE = 1 + 3 / BEATS_PER_LEASE;
const GOODBYE_MS = 2000;
const PRINTED_KEPT = 4096;

/** One login to a host, which carries all its workers. */
export class Connection {
  /** Resolves once the relay runs, and rejects with what kept it from that. */
  readonly ready: Promise<Machine>;
  /** Resolves when it has been lost or closed, and no worker of it can still be running. */
  readonly fenced: Promise<void>;
  /** Why it is no more. */
  lostBecause?: string;
  private readonly workers = new Map<number, { messages: PassThrough; end(end: WorkerEnd): void }>();
  private readonly asks = new Map<number, (answer: Answer) => void>();
  private readonly timer: NodeJS.Timeout;
  private login!: { resolve(machine: Machine): void; reject(error: Error): void };
  private raiseFence!: () => void;
  private lastNumber = 0;
  private printed = '';
  private answeredMs = performance.now();
  private silentMs = 0;
  private patienceMs = LOGIN_MS;

  constructor(
    private readonly host: NamedHost,
    private readonly transport: Transport,
    private readonly leaseMs: number,
  ) {
    this.ready = new Promise((resolve, reject) => {
      this.login = { resolve, reject };
    });
    this.fenced = new Promise((resolve) => {
      this.raiseFence = resolve;
    });
    const onOther = (text: unknown): void => {
      this.printed = (this.printed + text).slice(-PRINTED_KEPT);
    };
    transport.errors?.on('data', onOther);
    transport.input.on('error', () => {});
    onFrames<FromRelay>(transport.output, (frame) => this.receive(frame), {
      onOther,
      onDamage: () => this.lose('something else on the host wrote into the stream'),
    });
    void transport.closed.then((why) => this.lose(why));
    // It counts ticks, not time, so that a busy client does not blame the host.
    const tickMs = leaseMs / BEATS_PER_LEASE;
    this.timer = setInterval(() => {
      this.silentMs += tickMs;
      if (this.silentMs > this.patienceMs) this.lose(`it was silent for ${Math.round(this.patienceMs / 1000)} s`);
    }, tickMs);
  }

  /** Unpacks a bundle on the host, and sends it first unless the host has it. */
  async install(hash: string, zip: () => Promise<Uint8Array>): Promise<NonNullable<Answer['place']>> {
    const unpack = async (): Promise<Answer> => {
      this.patienceMs = Math.max(UNPACK_MS, this.leaseMs);
      const answer = await this.ask({ type: 'unpack', ask: ++this.lastNumber, hash });
      this.patienceMs = this.leaseMs;
      return answer;
    };
    let answer = await unpack();
    if (!answer.place && answer.error === undefined) {
      await Promise.race([sendBytes(this.transport.input, 0, Buffer.from(await zip())), this.fenced]);
      answer = await unpack();
    }
    if (answer.place) return answer.place;
    throw new InfrastructureError(
      `Host ${this.host.name} could not take the code: ${answer.error ?? 'it arrived damaged'}`,
      "Check the connection, and the free space and rights of the host's cacheDir.",
    );
  }

  /** Resolves once the host has answered, or is lost. */
  async echo(): Promise<void> {
    await this.ask({ type: 'echo', ask: ++this.lastNumber });
  }

  launch(file: string): WorkerLink {
    const channel = ++this.lastNumber;
    const messages = new PassThrough();
    const write = (bytes: Buffer, _: unknown, done: () => void): void =>
      void sendBytes(this.transport.input, channel, bytes).then(done);
    const ended = new Promise<WorkerEnd>((resolve) => {
      const end = (how: WorkerEnd): void => void messages.once('end', () => resolve(how)).end();
      this.workers.set(channel, { messages, end });
    });
    this.send({ type: 'start', channel, file });
    void this.fenced.then(() => {
      const why = `host ${this.host.name} was lost (${this.lostBecause})`;
      this.workers.get(channel)?.end({ why, output: '', disconnected: true });
    });
    return {
      label: `${this.host.name} #${channel}`,
      requests: new Writable({ write }),
      messages,
      ended,
      kill: (children) => this.send({ type: 'kill', channel, children }),
    };
  }

  /** Lets the relay kill what is left and tidy up. */
  async close(): Promise<void> {
    if (this.lostBecause === undefined && this.patienceMs !== LOGIN_MS) {
      this.transport.input.end();
      await Promise.race([this.transport.closed, sleep(GOODBYE_MS, undefined, { ref: false })]);
    }
    this.lose('it was closed');
    await this.fenced;
  }

  private send(frame: ToRelay): void {
    if (this.transport.input.writable) this.transport.input.write(frameOf(frame));
  }

  private ask(frame: ToRelay & { ask: number }): Promise<Answer> {
    if (this.lostBecause !== undefined) return Promise.resolve({ error: this.lostBecause });
    this.send(frame);
    return new Promise((resolve) => this.asks.set(frame.ask, resolve));
  }

  private receive(frame: FromRelay): void {
    if (this.lostBecause !== undefined) return;
    this.silentMs = 0;
    if (frame.type === 'hello') {
      if (Number.parseInt(frame.node, 10) < LEAST_NODE) this.login.reject(oldNode(this.host, frame.node));
      else this.transport.input.write(`${JSON.stringify(readFileSync(distFile('relay.cjs'), 'utf8'))}\n`);
    } else if (frame.type === 'ready') {
      this.patienceMs = this.leaseMs;
      this.answeredMs = performance.now();
      this.send({ type: 'begin', leaseMs: this.leaseMs, cacheDir: this.host.cacheDir });
      this.login.resolve(frame.machine);
    } else if (frame.type === 'beat') {
      this.answeredMs = performance.now();
      this.send(frame);
    } else if (frame.type === 'answer') {
      this.asks.get(frame.ask)?.(frame);
      this.asks.delete(frame.ask);
    } else if (frame.type === 'data') {
      this.workers.get(frame.channel)?.messages.write(Buffer.from(frame.bytes, 'base64'));
    } else {
      this.workers.get(frame.channel)?.end(frame.end);
      this.workers.delete(frame.channel);
    }
  }

  /** Its workers end only once the relay's lease has, so that the run never moves on while they may be running. */
  private lose(why: string): void {
    if (this.lostBecause !== undefined) return;
    this.lostBecause = why;
    clearInterval(this.timer);
    this.transport.destroy();
    this.login.reject(loginFailure(this.host, why, this.printed));
    for (const answer of this.asks.values()) answer({ error: why });
    const waitMs = this.workers.size === 0 ? 0 : this.answeredMs + this.leaseMs * FENCE - performance.now();
    setTimeout(this.raiseFence, Math.max(0, waitMs));
  }
}
