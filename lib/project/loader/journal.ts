// A local run's files can change under it. A change is either the run's own work, as when a step generates a module, or
// an edit from outside, which must not be mixed with the snapshot. To tell them apart, all the processes of a run note
// in one file what they write and when they run other programs.

import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { foldersUpFrom } from '../../base/folders-up.js';
import { folderWith } from '../../base/paths.js';
import { isHandled } from './file-kinds.js';
import { type Listing, listFiles } from './git-listing.js';

/** Taken before any test can replace them. `appendFileSync` would call a test's stub of `writeFileSync`. */
const { closeSync, existsSync, fstatSync, openSync, readdirSync, readSync, statSync, writeSync } = fs;

/** A file's times come from a clock that is updated only every few milliseconds. */
const CLOCK_LAG_MS = 20;

/** A child process. It is noted when it starts, and once more when it has ended. */
type Program = { program: string; fromMs: number; untilMs?: number };

type Entry =
  /** A file, or a folder with all that is in it, that the run wrote through `node:fs`. */
  | { wrote: string }
  | Program
  /** A native addon was loaded. It may write files without `node:fs`, as a bundler's does. */
  | { addonMs: number };

/** Who changed a file. `unknown` means that both the run and something else may have. */
export type Author = 'run' | 'outside' | 'unknown';

export class Journal {
  private top?: string;
  private readonly entries: Lines<Entry>;
  private readonly mixedLines: Lines<string>;
  private readonly written = new Set<string>();
  private readonly programs = new Map<string, Program>();
  private addonMs = Number.POSITIVE_INFINITY;
  private readonly mixedPaths = new Set<string>();
  /** What git has said of the files in each folder. A compiler may write thousands, and asking takes milliseconds. */
  private readonly tracked = new Map<string, boolean | undefined>();

  constructor(
    file: string,
    private readonly root: string,
    /** When the run began. */
    readonly sinceMs: number,
  ) {
    this.entries = new Lines(file);
    this.mixedLines = new Lines(`${file}.mixed`);
  }

  /** The project's repository, or else its package. */
  get projectFolder(): string {
    this.top ??= folderWith('.git', this.root) ?? folderWith('package.json', this.root) ?? this.root;
    return this.top;
  }

  note(entry: Entry): void {
    try {
      this.entries.add(entry);
    } catch {
      // Ignore the error, so that the step's own call does not fail. The write is then not noted, and counts as an edit.
    }
  }

  /** Who has changed the file since the run began, if anyone has. */
  authorOf(path: string, listing?: Listing): Author | undefined {
    // Unlike mtime, ctime also moves when an older file is put in the file's place.
    const changedMs = statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0;
    if (Math.floor(changedMs) <= this.sinceMs) return undefined;
    for (const entry of this.entries.readNew()) {
      if ('wrote' in entry) this.written.add(entry.wrote);
      else if ('program' in entry) this.programs.set(entry.program, entry);
      else this.addonMs = Math.min(this.addonMs, entry.addonMs);
    }
    if (foldersUpFrom(path).some((each) => this.written.has(each))) return 'run';
    const running = [...this.programs.values()].filter(
      ({ fromMs, untilMs = changedMs }) => fromMs - CLOCK_LAG_MS <= changedMs && changedMs <= untilMs + 1,
    );

    const isTracked = listing ? listing.get(path) : this.isTracked(path);
    if (isTracked) return running.length > 0 ? 'unknown' : 'outside';
    const mayBeRun = running.length > 0 || this.addonMs - CLOCK_LAG_MS <= changedMs;
    // An ignored file is some tool's output. If the run started no tool, that may be a watcher, or a server that a step called.
    if (isTracked === undefined) return mayBeRun ? 'run' : 'unknown';
    // Blame the run only if its program has ended. One that is still running, such as a server, proves nothing: any
    // edit would overlap with it.
    if (running.some(({ untilMs }) => untilMs !== undefined)) return 'run';
    return mayBeRun ? 'unknown' : 'outside';
  }

  /** Notes that a version of the file has run which may not be the one that the run began with. */
  noteMixed(path: string): void {
    if (!this.mixed().has(path)) this.mixedLines.add(path);
  }

  mixed(): ReadonlySet<string> {
    for (const path of this.mixedLines.readNew()) this.mixedPaths.add(path);
    return this.mixedPaths;
  }

  /** Gives nothing for a file that git ignores. */
  private isTracked(path: string): boolean | undefined {
    if (!this.tracked.has(path)) {
      const paths = readdirSync(dirname(path)).map((name) => join(dirname(path), name));
      const asked = paths.filter((each) => each === path || (isHandled(each) && !this.tracked.has(each)));
      const listing = listFiles(asked);
      for (const each of asked) this.tracked.set(each, listing.get(each));
    }
    return this.tracked.get(path);
  }
}

/** A file of JSON lines, to which several processes add. */
class Lines<Line> {
  private offset = 0;

  constructor(private readonly file: string) {}

  add(line: Line): void {
    this.withFile('a', (descriptor) => writeSync(descriptor, `${JSON.stringify(line)}\n`));
  }

  /** The lines since the last call. The last one waits for the next call if another process is still writing it. */
  readNew(): Line[] {
    if (!existsSync(this.file)) return [];
    const bytes = this.withFile('r', (descriptor) => {
      const rest = Buffer.alloc(Math.max(0, fstatSync(descriptor).size - this.offset));
      return rest.subarray(0, readSync(descriptor, rest, 0, rest.length, this.offset));
    });
    this.offset += bytes.lastIndexOf('\n') + 1;
    return bytes
      .toString()
      .split('\n')
      .slice(0, -1)
      .flatMap((line) => {
        try {
          return [JSON.parse(line)];
        } catch {
          // A full disk or a power cut has left half a line.
          return [];
        }
      });
  }

  private withFile<Result>(flags: 'a' | 'r', use: (descriptor: number) => Result): Result {
    const descriptor = openSync(this.file, flags);
    try {
      return use(descriptor);
    } finally {
      closeSync(descriptor);
    }
  }
}
