import type { CompiledFile } from './compiler/compiled-file.js';

export interface SnapshotFile extends CompiledFile {
  /** The key of the file that each of its specifiers led to, where that is a file of the project's own. */
  targets: Record<string, string>;
  /** The suite files load it as they are imported, rather than a step later on. */
  isImported: boolean;
}

/**
 * A run's own source files, compiled. Keys are real paths from the project's root, with `/`. It holds nothing that depends
 * on the machine, so the same code has the same snapshot everywhere.
 */
export interface Snapshot {
  format: number;
  /** The key of each suite file and setup file that is reached through a link. */
  links: Record<string, string>;
  files: Record<string, SnapshotFile>;
}

/** Tells a worker, and the threads and forks that it starts, which snapshot to run. */
export interface SnapshotPlace {
  file: string;
  /** The real path of the project's root. */
  root: string;
  /** When the command started. A file that has been written since then may be a step's own work. */
  sinceMs: number;
}
