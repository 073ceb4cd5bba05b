import { appendFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { writeWhole } from '../../base/write-whole.js';

/**
 * Runs one of our built CommonJS files and returns its exports. V8's compiled code is cached beside the file, which
 * saves later processes a third of their start-up. If there is no cache, `onMiss` is given a function that writes it.
 */
export function runScript(file: string, onMiss: (save: () => void) => void): unknown {
  // Each version of Node has a cache of its own, since two would keep replacing each other's.
  const cache = join(dirname(file), 'code-cache', `${basename(file, '.cjs')}-${process.version}`);
  // V8 itself compares only the length of the source. Unlike mtime, ctime cannot be set back.
  const { size, ctimeMs } = statSync(file);
  const stamp = Buffer.from(`${process.arch} ${size} ${ctimeMs}\n`);
  // The build leaves only ASCII in the file, so it need not be decoded.
  const script = new Script(
    `(function (exports, require, module, __filename, __dirname) {${readFileSync(file, 'latin1')}\n})`,
    { filename: file, cachedData: readCache(cache, stamp) },
  );
  if (script.cachedDataRejected !== false) onMiss(() => writeCache(cache, stamp, script));

  // A `vm.Script` cannot use `import()`, so the build replaces each `import()` with a call of `importFile`.
  const module = { exports: {}, importFile: (name: string) => import(name) };
  script.runInThisContext()(module.exports, createRequire(file), module, file, dirname(file));
  return module.exports;
}

function readCache(cache: string, stamp: Buffer): Buffer | undefined {
  try {
    const kept = readFileSync(cache);
    const middle = (kept.length + stamp.length) >> 1;
    const data = kept.subarray(stamp.length, middle);
    return stamp.equals(kept.subarray(0, stamp.length)) && data.equals(kept.subarray(middle)) ? data : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(cache: string, stamp: Buffer, script: Script): void {
  try {
    writeWhole(cache, (partial) => {
      // The stamp is written first, so that a read-only installation fails before the costly serialising.
      writeFileSync(partial, stamp);
      // V8 runs damaged data without noticing. Comparing two copies finds the damage sooner than a hash could be loaded.
      const data = script.createCachedData();
      appendFileSync(partial, Buffer.concat([data, data]));
    });
  } catch {
    // An installation that is read-only starts a little more slowly.
  }
}
