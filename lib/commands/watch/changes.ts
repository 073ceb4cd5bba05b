import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { globSync } from 'tinyglobby';
import { messageOf } from '../../base/errors.js';
import { traceCode } from '../../project/code/trace-code.js';
import { findConfig } from '../../project/config-file.js';
import { findFiles } from '../../project/find-files.js';
import type { Project, ProjectOptions } from '../../project/project.js';
import type { Planned } from '../run/planning.js';
import { WatchedFiles } from './watched-files.js';

const SHORTEST_PAUSE_MS = 100;
/** In a large project, each pause is this many times as long as the last look at the files took. */
const PAUSE_PER_LOOK = 20;
/** These files change how every import resolves. */
const PROJECT_FILES = ['package.json', 'tsconfig.json', 'package-lock.json', 'pnpm-lock.yaml', 'yarn.lock'];
const CODE = /\.[cm]?[jt]sx?$/;

/** Knows the files that a project's suites depend on, and waits for a file to change. */
export class Changes {
  project?: Project;
  /** The files on which every suite depends. */
  shared = new Set<string>();
  private readonly files = new WatchedFiles();
  private readonly cwd: string;
  private listing: string[] = [];
  private isBroken = false;

  constructor(
    private readonly where: Pick<ProjectOptions, 'cwd' | 'config'>,
    private readonly fileArguments: readonly string[],
  ) {
    this.cwd = resolve(where.cwd ?? '.');
  }

  /** Call this before planning, so that a file that appears during planning counts as new. */
  noteProject(project: Project): void {
    this.project = project;
    this.isBroken = false;
    this.listing = this.list();
  }

  notePlan({ bundle: { inputs }, dataFiles }: Planned, startedMs: number): void {
    const { root, config } = this.project as Project;
    const file = findConfig(this.cwd, this.where.config);
    // Files that were shared before stay in the set, since removing a config changes every suite too.
    this.shared = new Set([
      ...this.shared,
      ...Object.keys(file ? traceCode(dirname(file), [basename(file)]).inputs : {}),
      ...PROJECT_FILES.map((name) => join(root, name)),
      ...(config.bundle?.include ? this.glob(config.bundle.include) : []),
    ]);
    this.files.set([...this.shared, ...Object.keys(inputs), ...dataFiles], () => startedMs);
  }

  /** After an error the suites' imports are unknown, so every file is watched until the suites load again. */
  noteError(error: unknown, startedMs: number): void {
    const root = this.project?.root ?? this.cwd;
    const named = Array.from(messageOf(error).matchAll(/^(.+?):\d+/gm), ([, file]) => resolve(root, file));
    this.isBroken = true;
    this.listing = this.list();
    // A code file counts as changed if it was written during this cycle. Other files do not, since they may be the
    // suites' output or this command's log.
    this.files.set([...this.files.paths(), ...named, ...this.listing], (path) =>
      CODE.test(path) ? startedMs : Number.POSITIVE_INFINITY,
    );
  }

  /** Resolves, once writing has stopped, to the files that changed, came or went; or to none if aborted. */
  async next(signal: AbortSignal): Promise<string[]> {
    const changed = new Set<string>();
    for (let pauseMs = SHORTEST_PAUSE_MS; ; ) {
      await setTimeout(pauseMs, undefined, { signal }).catch(() => {});
      if (signal.aborted) return [];
      const startedMs = performance.now();
      const before = new Set(this.listing);
      this.listing = this.list();
      const found = [...this.files.takeChanged(), ...this.listing.filter((path) => !before.delete(path)), ...before];
      if (changed.size > 0 && found.every((path) => changed.has(path))) return [...changed];
      for (const path of found) changed.add(path);
      pauseMs = Math.max(SHORTEST_PAUSE_MS, found.length > 0 ? 0 : (performance.now() - startedMs) * PAUSE_PER_LOOK);
    }
  }

  private list(): string[] {
    const { project } = this;
    if (this.isBroken || !project) return this.glob(['**']);
    try {
      const suites = findFiles(project, this.fileArguments).files.map((key) => join(project.root, key));
      return [...suites, findConfig(this.cwd, this.where.config) ?? []].flat();
    } catch {
      return [];
    }
  }

  private glob(patterns: string[]): string[] {
    const { root = this.cwd, outputDir = '' } = this.project ?? {};
    return globSync(patterns, { cwd: root, absolute: true, ignore: ['**/node_modules/**'], followSymbolicLinks: false })
      .map((path) => resolve(path))
      .filter((path) => outputDir === '' || outputDir === root || !path.startsWith(join(outputDir, '/')));
  }
}
