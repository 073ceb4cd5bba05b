import { existsSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { type RunLink, SERVER_EXIT_MS } from '../../base/definition/definition.js';
import { messageOf } from '../../base/errors.js';
import { type ProcessGroup, spawnGroup } from '../../base/process-group.js';
import { processStatusOf } from '../../base/process-status.js';
import { eventually } from './eventually.js';

const LINES_KEPT = 40;
const TRY_EVERY_MS = 20;
/** How long a server gets at the end of the run before it is killed, and how long its children may outlast it. */
const GRACE_MS = 2000;
/** A server is expected to outlive these signals, so `kill` does not wait for its end. */
const OUTLIVED = ['SIGCONT', 'SIGHUP', 'SIGSTOP', 'SIGTSTP', 'SIGUSR1', 'SIGUSR2', 'SIGWINCH'];

interface Launch {
  command: string;
  args: readonly string[];
  env: Readonly<Record<string, string>>;
}

type Readiness = number | RegExp | string | (() => unknown);

class ServerExited extends Error {
  override name = 'ServerExited';
  override stack = '';
}

/** One start of the server. */
interface Life {
  group: ProcessGroup;
  /** Says how the process ended, once its output has been read. */
  ended: Promise<string>;
  lastLines: string[];
  hasPrintedPattern: boolean;
  /** True from when the server is ready until it is told to end. An exit in that time is a crash. */
  isMeantToRun: boolean;
}

/** A server that can be started and ended many times. It leads a process group, so signals reach it through a wrapper. */
export class RunningServer {
  /** While this file exists, the server is expected to exit. */
  readonly exitMark = join(tmpdir(), `combwalk-exit-${crypto.randomUUID()}`);
  private life?: Life;

  constructor(
    private readonly launch: Launch,
    private readonly readiness: Readiness,
    private readonly print: (line: string) => void,
    private readonly run: RunLink,
  ) {}

  async start(signal: AbortSignal): Promise<void> {
    if (!this.life?.group.isRunning()) {
      await this.life?.ended;
      rmSync(this.exitMark, { force: true });
      if (typeof this.readiness === 'number' && (await isOpen(this.readiness)))
        throw new Error(
          `Port ${this.readiness} is open before ${this.launch.command} has started. End what listens there, or use another port.`,
        );
      this.life = await this.spawn();
    }
    const life = this.life as Life;
    const waiting = new AbortController();
    const abort = (): void => waiting.abort();
    signal.addEventListener('abort', abort);
    const settings = { timeoutMs: 0, intervalMs: TRY_EVERY_MS, signal: waiting.signal };
    const problem = await Promise.race([
      life.ended.then((how) => `${how} before it was ready.`),
      eventually(() => this.isReady(life), settings).then(
        () => undefined,
        (error) => `did not get ready: ${messageOf(error)}`,
      ),
    ]);
    abort();
    signal.removeEventListener('abort', abort);
    life.isMeantToRun = problem === undefined;
    if (problem === undefined) return;
    await this.kill('SIGKILL');
    throw new Error([`${this.launch.command} ${problem}`, ...life.lastLines].join('\n'));
  }

  async kill(signal: NodeJS.Signals): Promise<void> {
    const { life } = this;
    if (!life) return;
    const { group } = life;
    if (OUTLIVED.includes(signal)) return group.signal(signal);
    // A zombie has crashed before this signal, although Node has not yet reported its exit. That crash must still count.
    if (processStatusOf(group.child.pid as number)?.state !== 'Z') life.isMeantToRun = false;
    if (signal === 'SIGKILL') {
      group.kill();
    } else {
      group.signal(signal);
      // A server that SIGSTOP has paused handles the signal only once it goes on.
      group.signal('SIGCONT');
    }
    await life.ended;
  }

  /** Ends the server for good, by force if need be. */
  async end(): Promise<void> {
    await setTimeout(SERVER_EXIT_MS);
    await Promise.race([this.kill('SIGTERM'), setTimeout(GRACE_MS, undefined, { ref: false })]);
    await this.kill('SIGKILL');
    rmSync(this.exitMark, { force: true });
  }

  private isReady({ hasPrintedPattern }: Life): unknown {
    const { readiness } = this;
    if (typeof readiness === 'function') return readiness();
    return typeof readiness === 'number' ? isOpen(readiness) : hasPrintedPattern;
  }

  private async spawn(): Promise<Life> {
    // Loaded on use, since every suite imports this file.
    const { createInterface } = await import('node:readline');
    const { readiness } = this;
    const { command, args, env } = this.launch;
    const group = spawnGroup(command, args, {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
      drainMs: GRACE_MS,
      keepsOrphans: true,
    });
    const { child } = group;
    let isUnasked = false;
    // Decide this when the process exits. By the time that its output has been read, a serial action may have begun or ended.
    child.once('exit', () => {
      isUnasked = life.isMeantToRun && !this.run.isInSerialAction() && !existsSync(this.exitMark);
    });
    const ended = group.ended.then(({ how, startError }) => {
      if (startError) return `could not be run (${startError.message}), and so ended`;
      this.print(`(${how})`);
      if (isUnasked) {
        const remedy = 'If a step ends the server on purpose, call its expectExit() first.';
        this.run.fail(
          `The server ${command} ended unasked`,
          new ServerExited([`it ${how}.`, ...life.lastLines, remedy].join('\n')),
        );
      }
      return how;
    });
    const life: Life = { group, ended, lastLines: [], hasPrintedPattern: false, isMeantToRun: false };
    for (const input of [child.stdout, child.stderr] as Readable[]) {
      createInterface({ input }).on('line', (line) => {
        this.print(line);
        life.lastLines = [...life.lastLines, line].slice(-LINES_KEPT);
        if (typeof readiness === 'string') life.hasPrintedPattern ||= line.includes(readiness);
        else if (typeof readiness === 'object') life.hasPrintedPattern ||= line.search(readiness) >= 0;
      });
    }
    return life;
  }
}

async function isOpen(port: number): Promise<boolean> {
  const { connect } = await import('node:net');
  return new Promise((resolve) => {
    const socket = connect({ port, host: 'localhost', autoSelectFamily: true });
    socket.on('error', () => resolve(false));
    socket.on('connect', () => {
      socket.destroy();
      resolve(true);
    });
  });
}
