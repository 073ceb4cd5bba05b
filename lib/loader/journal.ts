// A local run's files can change under it. A change is either the run's own work, as when a step generates a module, or
// an edit from outside, which must not be mixed with the snapshot. To tell them apart, all the processes of a run note
// in one file what they write and when they run other programs.

import * as fs from 'node:fs';
import { folderWith, isInside } from '../base/paths.js';
import { type Listing, listFiles } from './git-listing.js';

/** Taken before any test can replace them. `appendFileSync` would call a test's stub of `writeFileSync`. */
const { closeSync, existsSync, openSync, readFileSync, statSync, writeSync } = fs;

/** A file's times come from a clock that is updated only every few milliseconds. */
const CLOCK_LAG_MS = 20;

export type Entry =
  /** A file, or a folder with all that is in it, that the run wrote through `node:fs`. */
  | { wrote: string }
  /** A child process. It is noted when it starts, and once more when it has ended. */
  | { program: string; fromMs: number; untilMs?: number }
  /** A native addon was loaded. It may write files without `node:fs`, as a bundler's does. */
  | { addonMs: number };

/** Who changed a file. `unknown` means that both the run and something else may have. */
export type Author = 'run' | 'outside' | 'unknown';

export class Journal {
  private top?: string;

  constructor(
    private readonly file: string,
    private readonly root: string,
    /** When the run began. */
    readonly sinceMs: number,
  ) {}

  /** The project's repository, or else its package. */
  get projectFolder(): string {
    this.top ??= folderWith('.git', this.root) ?? folderWith('package.json', this.root) ?? this.root;
    return this.top;
  }

  note(entry: Entry): void {
    try {
      addLine(this.file, entry);
    } catch {
      // The step's own call must not fail for this. A write that is not noted counts as an edit.
    }
  }

  /** Who has changed the file since the run began, if anyone has. */
  authorOf(path: string, listing?: Listing): Author | undefined {
    // Unlike mtime, ctime also moves when an older file is put in the file's place.
    const changedMs = statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0;
    if (Math.floor(changedMs) <= this.sinceMs) return undefined;
    const entries = linesOf<Entry>(this.file);
    if (entries.some((entry) => 'wrote' in entry && isInside(entry.wrote, path))) return 'run';
    const programs = new Map(entries.flatMap((entry) => ('program' in entry ? [[entry.program, entry]] : [])));
    const running = [...programs.values()].filter(
      ({ fromMs, untilMs = changedMs }) => fromMs - CLOCK_LAG_MS <= changedMs && changedMs <= untilMs + 1,
    );
    const hadAddon = entries.some((entry) => 'addonMs' in entry && entry.addonMs - CLOCK_LAG_MS <= changedMs);

    const isTracked = (listing ?? listFiles([path])).get(path);
    if (isTracked) return running.length > 0 ? 'unknown' : 'outside';
    const mayBeRun = running.length > 0 || hadAddon;
    // An ignored file is some tool's output. If the run started no tool, that may be a watcher, or a server that a step called.
    if (isTracked === undefined) return mayBeRun ? 'run' : 'unknown';
    // A program that is still running, such as a server, may have been running through any edit.
    if (running.some(({ untilMs }) => untilMs !== undefined)) return 'run';
    return mayBeRun ? 'unknown' : 'outside';
  }

  /** Notes that a version of the file has run which may not be the one that the run began with. */
  noteMixed(path: string): void {
    if (!this.mixed().includes(path)) addLine(`${this.file}.mixed`, path);
  }

  mixed(): string[] {
    return linesOf(`${this.file}.mixed`);
  }
}

function addLine(file: string, value: unknown): void {
  const descriptor = openSync(file, 'a');
  try {
    writeSync(descriptor, `${JSON.stringify(value)}\n`);
  } finally {
    closeSync(descriptor);
  }
}

/** The last line is left out while another process is still writing it. */
function linesOf<Line>(file: string): Line[] {
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  return lines.flatMap((line) => {
    try {
      return [JSON.parse(line)];
    } catch {
      // A full disk or a power cut has left half a line.
      return [];
    }
  });
}
