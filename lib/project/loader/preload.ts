// A worker is started with `--import` and this file. Threads and forks inherit that flag, and so get the loader too.

import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { LOADER_SYMBOL } from './compiler/compiled-file.js';
import { installLoader } from './install.js';
import type { SnapshotLocation } from './snapshot.js';
import { watchWrites } from './watch-writes.js';

const loader = installLoader(true);
const url = new URL(import.meta.url);

loader.useSnapshot = (location) => {
  const { code } = loader.state;
  const wasWatching = code.journal !== undefined;
  loader.state.note('snapshot', location);
  if (code.journal && !wasWatching) watchWrites(code, code.journal);
  // A thread is told through its environment data, and a fork through its flags, since either may be given other variables.
  setEnvironmentData(LOADER_SYMBOL, location);
  const at = process.execArgv.indexOf(`--import=${import.meta.url}`);
  if (at >= 0)
    process.execArgv[at] = `--import=${new URL(`?snapshot=${encodeURIComponent(JSON.stringify(location))}`, url)}`;
};

const inherited = getEnvironmentData(LOADER_SYMBOL) ?? JSON.parse(url.searchParams.get('snapshot') ?? 'null');
if (inherited) loader.useSnapshot(inherited as SnapshotLocation);
