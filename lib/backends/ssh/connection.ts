import { readFileSync } from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { distFile } from '../../base/dist-file.js';
import { InfrastructureError } from '../../base/errors.js';
import { nodeVersionProblem } from '../../base/node-version.js';
import type { Upload } from '../../store/bundles.js';
import type { Launch, WorkerEnd, WorkerLink } from '../supervisor/launcher.js';
import type { RawOutput } from '../supervisor/raw-output.js';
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
import { loginFailure, oldNode } from './login-failure.js';
import type { Transport } from './transport.js';

/** Time for a password to be typed, or for an image to be pulled. */
const LOGIN_MS = 5 * 60 * 1000;
/** How long the relay may be silent while it unpacks a bundle, during which it sends no heartbeat. */
const UNPACK_MS = 2 * 60 * 1000;
/** The wait for a lost host's workers, in leases. The relay notices expiry a heartbeat late, and killing takes time. */
const LEASES_UNTIL_GONE = 1 + 3 / BEATS_PER_LEASE;
const CLOSE_WAIT_MS = 2000;
const MAX_PRINTED_LENGTH = 4096;

/** One login to a host, which carries all its workers. */
export class Connection {
  /** Resolves once the relay runs, and rejects with the reason if the relay cannot start. */
  readonly ready: Promise<Machine>;
  /** Resolves when the connection has been lost or closed, and none of its workers can still be running. */
  readonly workersGone: Promise<void>;
  /** Why the connection ended. It is undefined while the connection is open. */
  lostBecause?: string;
  private readonly workers = new Map<
    number,
    { messages: PassThrough; print(output: RawOutput): void; end(end: WorkerEnd): void }
  >();
  private readonly asks = new Map<number, (answer: Answer) => void>();
  private readonly timer: NodeJS.Timeout;
  private login!: { resolve(machine: Machine): void; reject(error: Error): void };
  private resolveWorkersGone!: () => void;
  private isLoggedIn = false;
  private lastNumber = 0;
  private printed = '';
  private answeredMs = performance.now();
  private silentMs = 0;
  private maxSilenceMs = LOGIN_MS;

  constructor(
    private readonly host: NamedHost,
    private readonly transport: Transport,
    private readonly leaseMs: number,
  ) {
    this.ready = new Promise((resolve, reject) => {
      this.login = { resolve, reject };
    });
    this.workersGone = new Promise((resolve) => {
      this.resolveWorkersGone = resolve;
    });
    const onOther = (text: unknown): void => {
      this.printed = (this.printed + text).slice(-MAX_PRINTED_LENGTH);
    };
    transport.errors?.on('data', onOther);
    transport.input.on('error', () => {});
    onFrames<FromRelay>(transport.output, (frame) => this.receive(frame), {
      onOther,
      onDamage: () => this.lose('something else on the host wrote into the stream'),
    });
    void transport.closed.then((why) => this.lose(why));
    // Silence is counted in timer ticks, not by the clock, so that a busy client does not take the host for lost.
    const tickMs = leaseMs / BEATS_PER_LEASE;
    this.timer = setInterval(() => {
      this.silentMs += tickMs;
      if (this.silentMs > this.maxSilenceMs) this.lose(`it was silent for ${Math.round(this.maxSilenceMs / 1000)} s`);
    }, tickMs);
  }

  /** Unpacks a bundle and its package archives on the host. Only those that the host lacks are sent. */
  async install(bundle: Upload, packages: Upload[] = [], nodePath?: string): Promise<NonNullable<Answer['place']>> {
    const keep = ({ hash }: Upload) => this.ask({ type: 'keep', ask: ++this.lastNumber, hash });
    const unpack = ({ hash }: Upload) => this.ask({ type: 'unpack', ask: ++this.lastNumber, hash, nodePath });
    this.maxSilenceMs = Math.max(UNPACK_MS, this.leaseMs);
    try {
      const answers = await Promise.all(packages.map(keep));
      for (const [at, archive] of packages.entries()) await this.uploadIfLacking(archive, answers[at], keep);
      return (await this.uploadIfLacking(bundle, await unpack(bundle), unpack)).place as NonNullable<Answer['place']>;
    } finally {
      this.maxSilenceMs = this.leaseMs;
    }
  }

  /** Resolves once the host has answered, or is lost. */
  async echo(): Promise<void> {
    await this.ask({ type: 'echo', ask: ++this.lastNumber });
  }

  launch(file: string, launch: Launch): WorkerLink {
    const channel = ++this.lastNumber;
    const messages = new PassThrough();
    const write = (bytes: Buffer, _: unknown, done: () => void): void =>
      void sendBytes(this.transport.input, channel, bytes).then(done);
    const ended = new Promise<WorkerEnd>((resolve) => {
      const end = (how: WorkerEnd): void => void messages.once('end', () => resolve(how)).end();
      this.workers.set(channel, { messages, end, print: (output) => link.onRawOutput?.(output) });
    });
    this.send({ type: 'start', channel, file, launch });
    void this.workersGone.then(() => {
      const why = `host ${this.host.name} was lost (${this.lostBecause})`;
      this.workers.get(channel)?.end({ why, output: '', disconnected: true });
    });
    const link: WorkerLink = {
      label: `${this.host.name} #${channel}`,
      requests: new Writable({ write }),
      messages,
      ended,
      kill: (children) => this.send({ type: 'kill', channel, children }),
    };
    return link;
  }

  /** Gives the relay time to kill its remaining workers and remove its files. */
  async close(): Promise<void> {
    if (this.lostBecause === undefined && this.isLoggedIn) {
      this.transport.input.end();
      await Promise.race([this.transport.closed, sleep(CLOSE_WAIT_MS, undefined, { ref: false })]);
    }
    this.lose('it was closed');
    await this.workersGone;
  }

  private async uploadIfLacking(
    upload: Upload,
    first: Answer,
    ask: (upload: Upload) => Promise<Answer>,
  ): Promise<Answer> {
    let answer = first;
    if (!answer.has && answer.error === undefined) {
      const zip = Buffer.from(await upload.zip());
      await Promise.race([sendBytes(this.transport.input, 0, zip, upload.onSent), this.workersGone]);
      answer = await ask(upload);
    }
    if (answer.has) return answer;
    throw new InfrastructureError(
      `Host ${this.host.name} could not take the code: ${answer.error ?? 'it arrived damaged'}`,
      answer.remedy ?? "Check the connection, and the free space and rights of the host's cacheDir.",
    );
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
      if (nodeVersionProblem(frame.node)) this.login.reject(oldNode(this.host, frame.node));
      else this.transport.input.write(`${JSON.stringify(readFileSync(distFile('relay.cjs'), 'utf8'))}\n`);
    } else if (frame.type === 'ready') {
      this.isLoggedIn = true;
      this.maxSilenceMs = this.leaseMs;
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
    } else if (frame.type === 'output') {
      // Print later, so that earlier messages are read first: one of them may declare a secret that this output holds.
      const { print } = this.workers.get(frame.channel) ?? {};
      if (print) setImmediate(print, frame.output);
    } else {
      this.workers.get(frame.channel)?.end(frame.end);
      this.workers.delete(frame.channel);
    }
  }

  /** Workers are reported as ended only after the relay's lease, so the run never moves on while they may be running. */
  private lose(why: string): void {
    if (this.lostBecause !== undefined) return;
    this.lostBecause = why;
    clearInterval(this.timer);
    this.transport.destroy();
    this.login.reject(loginFailure(this.host, why, this.printed));
    for (const answer of this.asks.values()) answer({ error: why });
    const waitMs = this.workers.size === 0 ? 0 : this.answeredMs + this.leaseMs * LEASES_UNTIL_GONE - performance.now();
    setTimeout(this.resolveWorkersGone, Math.max(0, waitMs));
  }
}
