// The code that a worker runs: a snapshot, through the loader, or a bundle of format 1.

import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { explainLoadError } from '../project/loader/explain-load-error.js';
import { isOwn } from '../project/loader/file-kinds.js';
import { installedLoader, type Loader } from '../project/loader/installed.js';
import { sourceMapOf } from '../project/loader/runnable-text.js';
import { openFormat1Bundle } from './format-1-bundle.js';
import type { BundleLocation } from './protocol/protocol.js';
import type { SourceOf } from './walk/source-lines.js';

/** The global through which `import 'combwalk'` reaches the worker's own API. Stored bundles use it, so it never changes. */
const HOST = Symbol.for('combwalk.host');

type Exports = Record<string, unknown>;

export interface RunCode {
  root: string;
  /** The key of the file behind a suite file's key, which may be that of a link. */
  realKeyOf(key: string): string;
  import(key: string): Promise<Exports>;
  sourceOf: SourceOf;
  /** Turns an error that the loader threw into a message for the user. Any other error gives `undefined`. */
  explain(thrown: unknown): { problem: string; remedy: string } | undefined;
}

export function openRunCode(
  { file, root: given, sinceMs = Date.now(), journal }: BundleLocation,
  api: object,
): RunCode {
  const root = realpathSync(given);
  const loader = installedLoader() as Required<Loader>;
  const { code } = loader.state;
  const host = { api };
  Object.defineProperty(globalThis, HOST, { value: host, configurable: true });
  const sourceOf: SourceOf = (path) => {
    if (!isOwn(path) || !code.isLoadable(path)) return undefined;
    const compiled = code.fileAt(path);
    // With `--enable-source-maps`, Node has mapped the stack already.
    return (!process.sourceMapsEnabled && sourceMapOf(path, compiled)) || compiled.source;
  };
  const explain: RunCode['explain'] = (thrown) => explainLoadError(thrown, code, root);

  if (!file.endsWith('.json')) return { root, explain, ...openFormat1Bundle(file, root, host, sourceOf) };

  loader.useSnapshot({ file, root, sinceMs, journal });
  const realKeyOf = (key: string): string => (Object.hasOwn(code.links, key) ? code.links[key] : key);
  const importFile = (key: string): Promise<Exports> => import(pathToFileURL(join(root, realKeyOf(key))).href);
  return { root, realKeyOf, import: importFile, sourceOf, explain };
}
