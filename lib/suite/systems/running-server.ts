import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { RunLink } from '../../base/definition/definition.js';
import { registry } from '../../base/definition/registry.js';
import { GIST, UsageError } from '../../base/errors.js';
import { killTree } from '../../base/process-group.js';
import { clip } from '../../base/values/show.js';
import type { PeerListen } from './peer-listens.js';
import { awaitedOf, isPortOpen, Probing, type Readiness } from './readiness.js';
import { exitMarkOf, type Launch, type NodeEvent, OUTLIVED, type Requests } from './warden/messages.js';

const LINES_KEPT = 40;
/** In an error, each line is cut to this length, so that all the last lines fit in a message. */
const MAX_LINE_SHOWN = 350;
/** After `expectExit()`, a start waits this long for that exit, since the server may be in the middle of it. */
const EXPECTED_EXIT_MS = 1000;

export type Ask = <Type extends keyof Requests>(type: Type, body: Requests[Type][0]) => Promise<Requests[Type][1]>;

export interface NodeSetup {
  position: number;
  name: string;
  folder: string;
  launch: Omit<Launch, 'pattern'>;
  readiness: Readiness;
  /** The `listen` ports of other nodes that this one was given. */
  peerListens: PeerListen[];
}

/** A program that puts itself in the background exits with code 0. */
const adviceOn = (how: string): string[] =>
  how === 'exited with code 0'
    ? ['The program must stay in the foreground. If it makes itself a daemon, turn that off, as with --daemonize no.']
    : [];

/** An error that ends with a server's lines. Those differ from walk to walk, so only its first sentence is its gist. */
class ServerError extends Error {
  override stack = '';
  readonly [GIST]: string;

  constructor(name: string, sentence: string, more: string[]) {
    super([sentence, ...more].join('\n'));
    this.name = name;
    this[GIST] = sentence;
  }
}

/** One start of the server. */
class Life {
  /** An exit is a crash only while the server is `up`. Before that, `start` reports it. */
  stage: 'starting' | 'up' | 'ending' | 'ended' = 'starting';
  pid?: number;
  hasMatched = false;
  /** It was `up` when it began to end. */
  wasUp = false;
  hasCrashed = false;
  /** Tells the run's journal that the program has ended. */
  onGone?: () => void;
  lines: string[] = [];
  unfinished: string[] = [];
  end!: (how: string) => void;
  /** Says how the server ended, once all its processes have gone. */
  readonly ended = new Promise<string>((resolve) => {
    this.end = resolve;
  });

  get isRunning(): boolean {
    return this.stage === 'starting' || this.stage === 'up';
  }

  get lastLines(): string[] {
    return [...this.lines, ...this.unfinished].map((line) => clip(line, MAX_LINE_SHOWN).replaceAll('\n', ' '));
  }
}

/** A server that can be started and ended many times, as its worker sees it. The warden has its processes. */
export class RunningServer {
  readonly name: string;
  readonly peerListens: PeerListen[];
  /** The kill at the teardown is not logged, since it would look like one of the walk's faults. */
  isBeingTornDown = false;
  private life?: Life;
  /** Settles when the latest `start` has spawned the program, or has found it running. */
  private spawning: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly setup: NodeSetup,
    private readonly ask: Ask,
    private readonly run: RunLink,
  ) {
    this.name = setup.name;
    this.peerListens = setup.peerListens;
  }

  /** Starts the server unless it is running, and lets it go on if it is paused. `onRunning` is called before the wait for it to get ready. */
  async start(signal: AbortSignal, waits = true, onRunning?: () => void): Promise<void> {
    const spawned = this.spawning.then(() => this.spawnUnlessRunning(waits));
    this.spawning = spawned.catch(() => {});
    const life = await spawned;
    onRunning?.();
    if (waits) await this.untilReady(life, signal);
    if (life.stage === 'starting') life.stage = 'up';
    if (waits) await this.ask('noteProcesses', { node: this.setup.position });
  }

  async kill(signal: NodeJS.Signals): Promise<void> {
    // A start that was called earlier may not have spawned the program yet.
    if (this.life?.stage === 'ended') await this.spawning;
    const { life } = this;
    if (!life || life.stage === 'ended') return;
    // Whether the server was up is noted now, since it may turn out to have crashed before the signal.
    if (!OUTLIVED.includes(signal)) this.beginEnding(life);
    await this.ask('signal', { node: this.setup.position, signal });
  }

  take(event: NodeEvent): void {
    const life = this.life as Life;
    if (event.type === 'started') life.pid = event.pid;
    else if (event.type === 'matched') life.hasMatched = true;
    else if (event.type === 'unfinished') life.unfinished = [event.text];
    else if (event.type === 'lines') {
      for (const line of event.lines) this.print(line);
      life.lines = [...life.lines, ...event.lines].slice(-LINES_KEPT);
      life.unfinished = [];
    } else if (event.type === 'exited') {
      this.beginEnding(life);
      // Decide this at the exit. By the time that the output has been read, a serial action may have begun or ended.
      life.hasCrashed = life.wasUp && !event.isAsked && !this.run.isInSerialAction();
    } else if (event.type === 'ended') this.end(life, event.how);
    else this.warnOfUnknownSender();
  }

  /** Kills the server from this process, since the warden has died. */
  abandon(): void {
    const { life } = this;
    if (!life || life.stage === 'ended') return;
    if (life.pid) killTree(life.pid);
    this.end(life, 'was killed');
  }

  private beginEnding(life: Life): void {
    life.wasUp ||= life.stage === 'up';
    life.stage = 'ending';
  }

  private end(life: Life, how: string): void {
    life.stage = 'ended';
    life.onGone?.();
    if (life.hasCrashed || !this.isBeingTornDown) this.print(`(${how})`);
    life.end(how);
    if (!life.hasCrashed) return;
    const remedy = 'If a step ends the server on purpose, call its expectExit() first.';
    const error = new ServerError('ServerExited', `it ${how}.`, [...life.lastLines, ...adviceOn(how), remedy]);
    this.run.fail(`The server ${this.name} ended unasked`, error);
  }

  private print(line: string): void {
    this.run.print(`${this.name}: ${line}`);
  }

  private warnOfUnknownSender(): void {
    this.print('(a message to this node was dropped, since its sender could not be identified)');
    this.run.warn(
      'During a cut, a message to a node was dropped: its sender had already closed the connection, so it could not be told from a peer.',
      "If it came from one of the walk's clients, have that client wait for a reply, or call the node's `listen` address.",
    );
  }

  private async spawnUnlessRunning(waits: boolean): Promise<Life> {
    const { position: node, folder, launch, readiness } = this.setup;
    const last = this.life;
    if (last?.stage === 'up' && existsSync(exitMarkOf(folder)))
      await Promise.race([last.ended, setTimeout(EXPECTED_EXIT_MS, undefined, { ref: false })]);
    if (last?.isRunning) await this.kill('SIGCONT');
    // The warden's answer may have come after news of an exit.
    if (last?.isRunning) return last;
    await last?.ended;
    if (typeof readiness === 'number' && (await isPortOpen(readiness)))
      throw new UsageError(
        `Port ${readiness} is open before ${this.name} has started.`,
        'End what listens there, or use another port.',
      );
    const isText = typeof readiness === 'string';
    const pattern = typeof readiness === 'object' ? { source: readiness.source, flags: readiness.flags } : undefined;
    const life = new Life();
    // If nothing waits for the server to get ready, nothing else would report an early exit.
    if (!waits) life.stage = 'up';
    life.onGone = registry.onProgram?.([launch.command, ...launch.args], launch.cwd);
    this.life = life;
    await this.ask('start', { node, launch: { ...launch, pattern: isText ? readiness : pattern } }).catch((error) => {
      this.end(life, 'could not be run');
      throw error;
    });
    return life;
  }

  private async untilReady(life: Life, signal: AbortSignal): Promise<void> {
    const { readiness } = this.setup;
    signal.throwIfAborted();
    const isFunction = typeof readiness === 'function';
    const probing = new Probing(
      isFunction ? readiness : () => (typeof readiness === 'number' ? isPortOpen(readiness) : life.hasMatched),
    );
    let onAbort = (): void => {};
    const aborted = new Promise<never>((_, reject) => {
      onAbort = () => {
        const { reason } = signal;
        const { lastLines } = life;
        // The timeout is what the report shows, so it is told here what it has interrupted.
        if (reason?.name === 'TimeoutError')
          reason.message += [
            `\nThe server ${this.name} did not get ready. The wait was for ${awaitedOf(readiness)}.`,
            ...(isFunction ? [probing.lastTry] : []),
            ...(lastLines.length > 0 ? ['Its last lines:', ...lastLines] : ['It has printed nothing.']),
          ].join('\n');
        reject(reason);
      };
    });
    signal.addEventListener('abort', onAbort);
    try {
      const how = await Promise.race([probing.passed, life.ended, aborted]);
      // A server may print that it is ready, and then exit before that is seen.
      if (how === undefined && life.isRunning) return;
      const ending = await Promise.race([life.ended, aborted]);
      const sentence = `The server ${this.name} ${ending} before it was ready.`;
      throw new ServerError('ServerExited', sentence, [...life.lastLines, ...adviceOn(ending)]);
    } finally {
      probing.stop();
      signal.removeEventListener('abort', onAbort);
    }
  }
}
