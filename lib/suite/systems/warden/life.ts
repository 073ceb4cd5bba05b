import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import type { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { codeOf, UsageError } from '../../../base/errors.js';
import { type ProcessGroup, spawnGroup } from '../../../base/process-group.js';
import { processStatusOf } from '../../../base/process-status.js';
import { SERVER_VARIABLE } from '../../../base/started-by.js';
import { Family } from './family.js';
import { type Launch, type NodeEvent, OUTLIVED } from './messages.js';
import { readOutput } from './output.js';

const LOOK_EVERY_MS = 5;
/** How long output is still read after the server has ended, if a process that could not be traced keeps the pipes open. */
const DRAIN_MS = 500;
/** A process that waits for a disk stops only afterwards, so `pause` does not wait for it for ever. */
const MAX_LOOKS_FOR_STOP = 200;

/** One start of a server, until the last of its processes has gone. */
export class Life {
  readonly family: Family;
  /** Rejects if the program could not be run. */
  readonly spawned: Promise<void>;
  /** When the program exited unasked with code 0, as one does that has put itself in the background. */
  leftAtMs?: number;
  private readonly group: ProcessGroup;
  private readonly ended: Promise<void>;
  /** The signals that were sent to end it. */
  private readonly endedWith = new Set<NodeJS.Signals>();
  private mustDie = false;

  constructor(
    { command, args, env, cwd, pattern }: Launch,
    private readonly exitMark: string,
    private readonly tell: (event: NodeEvent) => void,
  ) {
    const id = randomUUID();
    this.group = spawnGroup(command, args, {
      cwd,
      env: { ...env, [SERVER_VARIABLE]: id },
      stdio: ['ignore', 'pipe', 'pipe'],
      drainMs: 0,
      keepsOrphans: true,
    });
    const { pid, stdout, stderr } = this.group.child;
    this.family = new Family(pid, `${SERVER_VARIABLE}=${id}`);
    if (pid === undefined) {
      this.ended = Promise.resolve();
      this.spawned = this.group.ended.then(({ startError }) => Promise.reject(cannotRun(command, startError)));
      return;
    }
    tell({ type: 'started', pid });
    this.spawned = Promise.resolve();
    const streams = [stdout, stderr] as Readable[];
    this.ended = this.untilEnded(streams, Promise.all(streams.map((stream) => readOutput(stream, pattern, tell))));
  }

  /** Resolves once the signal has had its effect: for most signals, once every process of the server has gone. */
  async signal(signal: NodeJS.Signals): Promise<void> {
    const { group, family } = this;
    if (signal === 'SIGSTOP') return this.pause();
    if (signal === 'SIGCONT') return family.signalAll(signal);
    if (OUTLIVED.includes(signal)) return group.signal(signal);
    // A zombie has crashed before this signal, although Node has not yet reported its exit. That crash must still count.
    if (group.isRunning() && processStatusOf(group.child.pid as number)?.state !== 'Z') this.endedWith.add(signal);
    if (signal === 'SIGKILL') {
      this.mustDie = true;
      this.killAll();
    } else {
      // Listed first, since a process whose parent has exited may no longer be found.
      family.members();
      // Only the group gets the signal, since a server ends the children that have left its group in an order of its own.
      group.signal(signal);
      // A paused server handles the signal only once it goes on.
      family.signalAll('SIGCONT');
    }
    await this.ended;
  }

  private async pause(): Promise<void> {
    const runs = (): boolean => this.family.members().some(({ state }) => !'TtZ'.includes(state));
    for (let looks = 0; looks < MAX_LOOKS_FOR_STOP; looks++) {
      this.family.signalAll('SIGSTOP');
      if (!runs()) return;
      await setTimeout(1);
    }
  }

  private killAll(): void {
    // Freeze the processes first, so that none can react to the death of another.
    this.family.signalAll('SIGSTOP');
    this.family.signalAll('SIGKILL');
    this.group.kill();
  }

  private async untilEnded(streams: Readable[], read: Promise<unknown>): Promise<void> {
    const { family, endedWith } = this;
    const { code, signal, how } = await this.group.ended;
    // A process that has only had SIGKILL, and that ends in another way, was already exiting by itself.
    const wasExiting = endedWith.size === 1 && endedWith.has('SIGKILL') && signal !== 'SIGKILL';
    const isSignalled = endedWith.size > 0 && (!wasExiting || process.platform === 'win32');
    const isAsked = isSignalled || existsSync(this.exitMark);
    if (!isAsked && code === 0) this.leftAtMs = performance.now();
    this.tell({ type: 'exited', isAsked });
    // The rest of a server that has crashed would keep its ports. But behind `npm run`, a server that was told to stop
    // outlasts the leader, and may still be saving its data.
    this.mustDie ||= !isSignalled;
    await this.waitWhile(() => family.hasGroup());
    if (!this.mustDie) family.signalAll('SIGTERM');
    await this.waitWhile(() => family.members().length > 0);
    family.forget();
    await Promise.race([read, setTimeout(DRAIN_MS)]);
    for (const stream of streams) stream.destroy();
    await read;
    this.tell({ type: 'ended', how });
  }

  private async waitWhile(isAlive: () => boolean): Promise<void> {
    while (isAlive()) {
      if (this.mustDie) this.killAll();
      await setTimeout(LOOK_EVERY_MS);
    }
  }
}

function cannotRun(command: string, error: Error | undefined): UsageError {
  const remedies: Record<string, string> = {
    ENOENT:
      "Install it on the machine that runs the walks, or give its path from the project's root. No shell reads `command`, so its arguments belong in `args`.",
    EACCES: 'Make the file executable, with chmod +x.',
  };
  return new UsageError(
    `The program ${command} could not be run (${error?.message}).`,
    remedies[codeOf(error) ?? ''] ?? 'Check that it runs on this machine.',
  );
}
