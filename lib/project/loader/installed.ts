import type Module from 'node:module';
import { LOADER_SYMBOL } from './compiler/compiled-file.js';
import type { LoaderState } from './loader-state.js';
import type { SnapshotLocation } from './snapshot.js';

/** The loader of this thread. Compiled code calls `helpers` and `metaOf`. */
export interface Loader {
  state: LoaderState;
  helpers(): object;
  /** `import.meta` for a CommonJS file. */
  metaOf(module: Module): object;
  /** Makes this thread, and the threads and forks that it starts, run a snapshot. */
  useSnapshot?(location: SnapshotLocation): void;
}

/** The loader is reached through a global, because several built files hold a copy of the loader's code. */
export function installedLoader(): Loader | undefined {
  return (globalThis as Record<symbol, Loader | undefined>)[Symbol.for(LOADER_SYMBOL)];
}
