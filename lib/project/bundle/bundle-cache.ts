import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { CACHE_FORMAT, VERSION } from '../../base/versions.js';
import { writeWhole } from '../../base/write-whole.js';
import { BUNDLE_CODE, hashOf, writeBundle } from '../../store/bundles.js';
import type { Bundle } from './bundler.js';
import { digestOf, type Fact, FileFacts } from './file-facts.js';

interface Entry {
  format: number;
  compiler: string;
  hash: string;
  inputs: Bundle['inputs'];
  facts: Fact[];
}

/**
 * The bundle of these files, and the folder under `parent` that holds it. It is compiled only if something that it
 * rests on has changed. `beforeWriting` is called once there is something to write.
 */
export async function cachedBundle(
  root: string,
  keys: string[],
  parent: string,
  beforeWriting: () => void = () => {},
): Promise<Bundle & { folder: string }> {
  const file = join(parent, `${digestOf(JSON.stringify([root, keys]))}.json`);
  const kept = recall(file, parent);
  if (kept) return kept;

  const [{ bundle }, { groundsOf }] = await Promise.all([import('./bundler.js'), import('./bundle-grounds.js')]);
  const startedMs = Date.now();
  let facts: Fact[] | undefined;
  const built = await bundle(root, keys, undefined, (reads) => {
    facts = groundsOf(reads, startedMs);
  });
  beforeWriting();
  const folder = writeBundle(parent, built.hash, built.files);
  if (facts) keep(file, { format: CACHE_FORMAT, compiler: compiler(), hash: built.hash, inputs: built.inputs, facts });
  return { ...built, folder };
}

/** Tells releases and builds apart. A built file holds the bundler, or names the file that does by its content. */
function compiler(): string {
  const esbuild = createRequire(import.meta.url).resolve('esbuild/package.json');
  const digests = [new URL(import.meta.url), esbuild].map((file) => digestOf(readFileSync(file)));
  return [VERSION, process.versions.node, ...digests].join(' ');
}

function recall(file: string, parent: string): (Bundle & { folder: string }) | undefined {
  try {
    const entry: Entry = JSON.parse(readFileSync(file, 'utf8'));
    const { hash, inputs, facts } = entry;
    if (entry.format !== CACHE_FORMAT || !/^[0-9a-f]{64}$/.test(hash)) return undefined;
    const folder = join(parent, hash);
    const files = wholeBundleIn(folder, hash);
    const now = new FileFacts();
    const holds = entry.compiler === compiler() && facts.every(([kind, path, was]) => now.valueOf(kind, path) === was);
    return files && holds ? { hash, files, inputs, folder } : undefined;
  } catch {
    return undefined;
  }
}

/** Removes a bundle that is damaged, so that it is written again. */
function wholeBundleIn(folder: string, hash: string): Bundle['files'] | undefined {
  try {
    const names = [BUNDLE_CODE, `${BUNDLE_CODE}.map`];
    const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
    if (hashOf(files) === hash) return files;
  } catch {
    // A part of it is missing.
  }
  rmSync(folder, { recursive: true, force: true });
  return undefined;
}

function keep(file: string, entry: Entry): void {
  try {
    writeWhole(file, JSON.stringify(entry));
  } catch {
    // The next run compiles again.
  }
}
