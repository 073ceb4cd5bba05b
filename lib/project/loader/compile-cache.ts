// Keeps what the compiler makes of each file, under a hash of all that went into it. No path, size or time is trusted.

import type * as Crypto from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { cacheFolder } from '../../base/cache-folder.js';
import { distFile, requireDist } from '../../base/dist-file.js';
import { makePrivateFolder } from '../../base/private-files.js';
import { CACHE_FORMAT } from '../../base/versions.js';
import { writeWhole } from '../../base/write-whole.js';
import type * as Compiler from './compiler/compile.js';

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;
/** The share of writes after which old entries are removed. */
const PRUNING_SHARE = 0.002;

let build: string | undefined;
/** It is loaded on use, since a worker that finds all its files in the snapshot never needs it. */
let crypto: typeof Crypto | undefined;

export const compiler = (): typeof Compiler => requireDist('compiler.cjs');

/** The result of `make`, which may depend only on `settings` and `source`. */
export function cached<Result>(settings: unknown, source: string, make: () => Result): Result {
  // The build writes a hash of the compiler's code, and of the versions of the native compilers, into this file.
  build ??= readFileSync(distFile('compiler.id'), 'utf8');
  const key = digestOf(`${JSON.stringify([CACHE_FORMAT, build, settings])}${source}`);
  const folder = join(cacheFolder(), 'compiled');
  // An entry starts with a hash of its key and its text, so that neither damage nor another entry's text is ever run.
  try {
    const entry = readFileSync(join(folder, key), 'utf8');
    const text = entry.slice(key.length);
    if (entry.startsWith(digestOf(key + text))) return JSON.parse(text);
  } catch {
    // It is not there.
  }
  const text = JSON.stringify(make());
  try {
    makePrivateFolder(folder);
    writeWhole(join(folder, key), digestOf(key + text) + text);
    if (Math.random() < PRUNING_SHARE) prune(folder);
  } catch {
    // Without a cache, the next process compiles the file again.
  }
  return JSON.parse(text);
}

function digestOf(text: string): string {
  crypto ??= createRequire(import.meta.url)('node:crypto') as typeof Crypto;
  return crypto.createHash('sha256').update(text).digest('hex');
}

function prune(folder: string): void {
  for (const path of readdirSync(folder).map((name) => join(folder, name)))
    if (Date.now() - statSync(path).mtimeMs > KEPT_MS) rmSync(path);
}
