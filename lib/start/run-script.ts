import { accessSync, constants, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';

/**
 * Runs one of our built CommonJS files and returns its exports. What V8 compiled of it is kept beside it, which saves
 * later processes a third of their start-up. Without a cache, `whenWarm` is given the function that writes one.
 */
export function runScript(file: string, whenWarm: (keep: () => void) => void): unknown {
  const cache = join(dirname(file), 'code-cache', basename(file, '.cjs'));
  // V8 itself compares only the length of the source. Unlike mtime, ctime cannot be set back.
  const { size, ctimeMs } = statSync(file);
  const stamp = Buffer.from(`${process.version} ${process.arch} ${size} ${ctimeMs}\n`);
  const script = new Script(
    `(function (exports, require, module, __filename, __dirname) {${readFileSync(file, 'utf8')}\n})`,
    { filename: file, cachedData: recall(cache, stamp) },
  );
  if (script.cachedDataRejected !== false) whenWarm(() => keep(cache, stamp, script));

  // A script that is compiled by hand cannot use `import()`, so the build has it call this instead.
  const module = { exports: {}, importFile: (name: string) => import(name) };
  script.runInThisContext()(module.exports, createRequire(file), module, file, dirname(file));
  return module.exports;
}

function recall(cache: string, stamp: Buffer): Buffer | undefined {
  try {
    const kept = readFileSync(cache);
    return stamp.equals(kept.subarray(0, stamp.length)) ? kept.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

function keep(cache: string, stamp: Buffer, script: Script): void {
  const partial = `${cache}.${process.pid}`;
  try {
    mkdirSync(dirname(cache), { recursive: true });
    accessSync(dirname(cache), constants.W_OK);
    writeFileSync(partial, Buffer.concat([stamp, script.createCachedData()]));
    renameSync(partial, cache);
  } catch {
    // An installation that is read-only starts a little more slowly.
  }
}
