// The code that a worker runs: a snapshot, through the loader, or a bundle of format 1.

import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { explainLoadError } from '../loader/explain-load-error.js';
import { isOwn } from '../loader/file-kinds.js';
import { installedLoader, type Loader } from '../loader/installed.js';
import { sourceMapOf } from '../loader/runnable-text.js';
import { hostBundle } from '../protocol/bundle-host.js';
import type { BundleLocation } from '../protocol/protocol.js';
import type { SourceOf } from '../walk/source-lines.js';

type Exports = Record<string, unknown>;

export interface RunCode {
  root: string;
  /** The key of the file behind a suite file's key, which may be that of a link. */
  realKeyOf(key: string): string;
  import(key: string): Promise<Exports>;
  sourceOf: SourceOf;
  /** Words an error of the loader's own. */
  explain(thrown: unknown): { problem: string; remedy: string } | undefined;
}

export function openRunCode(
  { file, root: given, sinceMs = Date.now(), journal }: BundleLocation,
  api: object,
): RunCode {
  const root = realpathSync(given);
  const loader = installedLoader() as Required<Loader>;
  const { code } = loader.state;
  hostBundle(root, api);
  const ownSourceOf: SourceOf = (path) => {
    if (!isOwn(path) || !code.isLoadable(path)) return undefined;
    const compiled = code.fileAt(path);
    // With `--enable-source-maps`, Node has mapped the stack already.
    return (!process.sourceMapsEnabled && sourceMapOf(path, compiled)) || compiled.source;
  };
  const explain: RunCode['explain'] = (thrown) => explainLoadError(thrown, code, root);

  if (file.endsWith('.json')) {
    loader.useSnapshot({ file, root, sinceMs, journal });
    const realKeyOf = (key: string): string => (Object.hasOwn(code.links, key) ? code.links[key] : key);
    const importFile = (key: string): Promise<Exports> => import(pathToFileURL(join(root, realKeyOf(key))).href);
    return { root, realKeyOf, import: importFile, sourceOf: ownSourceOf, explain };
  }
  const bundle = realpathSync(file);
  return {
    root,
    realKeyOf: (key) => key,
    import: async (key) => (await import(pathToFileURL(bundle).href)).files[key](),
    sourceOf: (path) => (path === bundle ? JSON.parse(readFileSync(`${bundle}.map`, 'utf8')) : ownSourceOf(path)),
    explain,
  };
}
