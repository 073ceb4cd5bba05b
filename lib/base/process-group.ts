// The one way to start and end a program together with all that it starts.

import type { ChildProcess, SpawnOptions } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { clearTimeout, setTimeout } from 'node:timers';
import { descendantsOf, killDescendants } from './descendants.js';

/** Windows has no process groups. Elsewhere, a child that is spawned as `detached` leads one. */
const HAS_GROUPS = process.platform !== 'win32';
const DRAIN_MS = 500;

/** Loaded on first use, since every suite imports this file through `serverProcess`. */
const childProcesses = () =>
  createRequire(import.meta.url)('node:child_process') as typeof import('node:child_process');

export interface GroupOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'stdio'> {
  /** How long output is still read after the program has exited, if a process that it started keeps the pipes open. */
  drainMs?: number;
  /** Lets the rest of the group live on when the program exits by itself. By default, the rest is killed. */
  keepsOrphans?: boolean;
}

export interface GroupEnd {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** A clause to follow the program's name, such as `exited with code 1` or `was killed by SIGSEGV`. */
  how: string;
  /** Set if the program never ran. */
  startError?: Error;
}

export interface ProcessGroup {
  /** The program's own process, which leads the group. */
  child: ChildProcess;
  /** Resolves when the program has ended and its output has been read. It never rejects. */
  ended: Promise<GroupEnd>;
  isRunning(): boolean;
  /** Sends a signal to the whole group, so that it also reaches a program behind a wrapper such as `npm run`. */
  signal(signal: NodeJS.Signals): void;
  /** Kills the program at once, with all that it has started. */
  kill(): void;
  /** Sends the group SIGINT. Once the program has exited, or after `graceMs`, kills all that it had started. */
  interrupt(graceMs: number): void;
}

/**
 * Starts a program, without a shell, in a process group of its own. Ctrl-C in the terminal therefore does not reach it.
 * Once the program has exited, `signal` and `kill` do nothing, since its id may belong to another process by then.
 */
export function spawnGroup(program: string, args: readonly string[], options: GroupOptions = {}): ProcessGroup {
  const { drainMs = DRAIN_MS, keepsOrphans = false, ...spawnOptions } = options;
  const child = childProcesses().spawn(program, args, { ...spawnOptions, detached: HAS_GROUPS, windowsHide: true });
  const pid = child.pid as number;
  const isRunning = (): boolean => child.pid !== undefined && (child.exitCode ?? child.signalCode) === null;

  const ended = new Promise<GroupEnd>((resolve) => {
    child.once('error', (startError) =>
      resolve({ code: null, signal: null, how: `could not be started (${startError.message})`, startError }),
    );
    child.once('exit', (code, signal) => {
      if (HAS_GROUPS && !keepsOrphans) trySignal(-pid, 'SIGKILL');
      const finish = (): void => {
        clearTimeout(timer);
        resolve({ code, signal, how: signal ? `was killed by ${signal}` : `exited with code ${code}` });
      };
      const timer = setTimeout(finish, drainMs);
      child.once('close', finish);
    });
  });

  return {
    child,
    ended,
    isRunning,
    signal(signal) {
      if (!isRunning()) return;
      if (HAS_GROUPS) process.kill(-pid, signal);
      else if (signal !== 'SIGSTOP' && signal !== 'SIGCONT') child.kill(signal);
    },
    kill() {
      if (isRunning()) killTree(pid);
    },
    interrupt(graceMs) {
      if (!isRunning()) return;
      if (!HAS_GROUPS) return killTree(pid);
      // Listed first, since a process whose parent has exited can no longer be found.
      const started = descendantsOf(pid, { readdirSync, readFileSync });
      const timer = setTimeout(() => killTree(pid), graceMs);
      child.once('exit', () => {
        clearTimeout(timer);
        for (const each of started) killTree(each);
      });
      trySignal(-pid, 'SIGINT');
    },
  };
}

/** Kills a process and its group. On Linux and Windows, also kills the descendants that have left the group. */
export function killTree(pid: number): void {
  if (!HAS_GROUPS) {
    childProcesses().spawnSync('taskkill', ['/pid', String(pid), '/t', '/f'], { windowsHide: true });
    return;
  }
  // Freeze the group first, so that it can neither react to its children's deaths nor start new ones.
  trySignal(-pid, 'SIGSTOP');
  killDescendants(pid, { readdirSync, readFileSync });
  if (!trySignal(-pid, 'SIGKILL')) trySignal(pid, 'SIGKILL');
}

/** Returns false if there is no such process or, for a negative `target`, no such group. */
export function trySignal(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}
