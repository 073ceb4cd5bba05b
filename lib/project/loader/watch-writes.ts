// Notes in the run's journal how this thread may have changed the project's code: through `node:fs`, a program or an addon.

import type * as ChildProcess from 'node:child_process';
import type * as Fs from 'node:fs';
import { existsSync, realpathSync, statSync } from 'node:fs';
import { createRequire, syncBuiltinESMExports } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type * as Threads from 'node:worker_threads';
import { registry } from '../../base/definition/registry.js';
import { isInside } from '../../base/paths.js';
import { isHandled } from './file-kinds.js';
import { UNWATCHED } from './git-listing.js';
import type { Journal } from './journal.js';
import type { ProjectCode } from './project-code.js';

/**
 * Functions of `node:fs`. `CHANGING` ones write to the path in their first argument, and `MAKING` ones to that in their
 * second.
 */
const CHANGING = ['writeFile', 'appendFile', 'truncate', 'utimes', 'chmod'];
const MAKING = ['rename', 'copyFile', 'cp', 'link'];

type Call = (this: unknown, ...args: unknown[]) => unknown;

/** Replaces a function with one that looks the same, and that calls `around` with a function that makes the real call. */
function wrap(owner: object, name: string, around: (args: unknown[], call: () => unknown, self: unknown) => unknown) {
  const real = (owner as Record<string, Call>)[name];
  const wrapped: Call = function (...args) {
    return around(args, () => real.apply(this, args), this);
  };
  Object.defineProperties(wrapped, { ...Object.getOwnPropertyDescriptors(real), [UNWATCHED]: { value: real } });
  Object.assign(owner, { [name]: wrapped });
}

export function watchWrites(code: ProjectCode, journal: Journal): void {
  const require = createRequire(import.meta.url);
  watchFiles(require('node:fs'), code, journal);
  watchPrograms(require('node:child_process'), code, journal);
  watchThreads(require('node:worker_threads'), code);
  let hasAddon = false;
  wrap(process, 'dlopen', (_, call) => {
    if (!hasAddon) journal.note({ addonMs: now() });
    hasAddon = true;
    return call();
  });
  syncBuiltinESMExports();
}

/** Tests replace `Date` and `Date.now`. */
const { now } = Date;

function watchFiles(fs: typeof Fs, code: ProjectCode, journal: Journal): void {
  const noted = new Set<string>();
  const note = (given: unknown, source?: unknown): void => {
    try {
      const path = pathOf(given);
      const from = pathOf(source);
      if (!path || !(isHandled(path) || (from && statSync(from).isDirectory()))) return;
      const real = realPathOf(path);
      if (noted.has(real) || !(isInside(journal.projectFolder, real) || code.isStored(real))) return;
      noted.add(real);
      journal.note({ wrote: real });
    } catch {
      // The path is not valid. The real call is about to report that.
    }
  };
  const before = (name: string, look: (args: unknown[]) => void): void => {
    const around = (args: unknown[], call: () => unknown): unknown => {
      look(args);
      return call();
    };
    wrap(fs, name, around);
    wrap(fs, `${name}Sync`, around);
    wrap(fs.promises, name, around);
  };
  for (const name of CHANGING) before(name, ([path]) => note(path));
  for (const name of MAKING) before(name, ([source, path]) => note(path, source));
  const { O_WRONLY, O_RDWR } = fs.constants;
  before('open', ([path, flags]) => {
    if (typeof flags === 'number' ? flags & (O_WRONLY | O_RDWR) : typeof flags === 'string' && /[wa+]/.test(flags))
      note(path);
  });
}

function pathOf(given: unknown): string | undefined {
  if (given instanceof URL) return given.protocol === 'file:' ? fileURLToPath(given) : undefined;
  return typeof given === 'string' || Buffer.isBuffer(given) ? resolve(String(given)) : undefined;
}

function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPathOf(dirname(path)), basename(path));
}

/** A thread or a fork inherits the flag that gives it the snapshot. Without that flag, it reads its code from the disk. */
const hasLoader = (args: string[]): boolean => args.some((arg) => arg.includes('/loader.mjs?snapshot='));

function watchThreads(threads: typeof Threads, code: ProjectCode): void {
  const Worker = new Proxy(threads.Worker, {
    construct(real, args, newTarget) {
      const { execArgv } = Object(args[1]);
      const path = Array.isArray(execArgv) && !hasLoader(execArgv.map(String)) && pathOf(args[0]);
      if (path) code.checkOnDisk(path);
      return Reflect.construct(real, args, newTarget);
    },
  });
  Object.assign(threads, { Worker });
}

function watchPrograms(childProcess: typeof ChildProcess, code: ProjectCode, journal: Journal): void {
  const thread = Math.random().toString(36).slice(2);
  let count = 0;
  const start = (words: unknown[], cwd: unknown): (() => void) => {
    const texts = words.flat().filter((word) => typeof word === 'string');
    if (!hasLoader(texts)) {
      const names = [...texts, ...texts.flatMap((text) => text.split(/[\s"'=]+/))];
      for (const name of names) code.checkOnDisk(resolve(pathOf(cwd) ?? '.', name));
    }
    const entry = { program: `${thread}-${count++}`, fromMs: now() };
    journal.note(entry);
    return () => journal.note({ ...entry, untilMs: now() });
  };
  registry.onProgram = start;
  for (const name of ['spawnSync', 'execSync', 'execFileSync']) {
    wrap(childProcess, name, (args, call) => {
      const end = start(args, args.map((arg) => Object(arg).cwd).find(Boolean));
      try {
        return call();
      } finally {
        end();
      }
    });
  }
  // Every other way to start a program calls this method.
  wrap(childProcess.ChildProcess.prototype, 'spawn', ([options], call, child) => {
    const end = start([Object(options).args], Object(options).cwd);
    // A program that cannot be started has a `close` but no `exit`.
    for (const event of ['exit', 'close']) (child as ChildProcess.ChildProcess).prependOnceListener(event, end);
    return call();
  });
}
