import * as fs from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { unzipSync } from 'fflate';
import { makePrivateFolder, writePrivate } from '../../base/private-files.js';
import { PARTIAL_PREFIX } from '../../base/write-whole.js';
import { type BundleFiles, hashOf, locationOf, writeBundle } from '../../store/bundles.js';
import { keepIfIntact, PACKAGES_FOLDER, writeArchive } from '../../store/shipment.js';
import type { Answer } from './frames.js';

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;
/**
 * The most bundles that a host keeps. Every edit makes a new bundle, so an age limit alone would not bound them. A
 * removed one is sent again if needed.
 */
const KEPT_BUNDLES = 50;
const OWN_NAME = new RegExp(`^([0-9a-f]{64}(\\.zip)?|unpacked-\\w{6}|\\${PARTIAL_PREFIX}\\d+-\\w+)$`);

/**
 * Keeps bundles on a host, zipped. Each connection unpacks its own copy, since steps may write to their folder.
 * Package archives are kept unpacked, and their files are linked into each copy.
 */
export class RelayCache {
  private folders?: { kept: string; own: string };

  constructor(private readonly cacheDir?: string) {}

  /** Unpacks `zip`, or else the cached copy. Returns undefined if the copy is absent or damaged. */
  unpack(hash: string, zip?: Uint8Array, nodePath?: string): Answer['place'] {
    this.folders ??= this.open();
    const { kept, own } = this.folders;
    const path = join(kept, `${hash}.zip`);
    if (zip) writePrivate(path, zip);
    // Another connection may prune the file at any time.
    const files = intactFiles(() => zip ?? readAndRenew(path), hash);
    if (!files) return undefined;
    const packageFolders = { packagesFolder: join(kept, PACKAGES_FOLDER), nodePath };
    const folder = fs.existsSync(join(own, hash)) ? join(own, hash) : writeBundle(own, hash, files, packageFolders);
    return { folder, ...locationOf(folder, folder) };
  }

  /** Unpacks the package archive `zip`, if one is given. Says whether the archive is there now, and unchanged. */
  keep(hash: string, zip?: Uint8Array): boolean {
    this.folders ??= this.open();
    const folder = join(this.folders.kept, PACKAGES_FOLDER, hash);
    const files = zip && intactFiles(() => zip, hash);
    if (files || fs.existsSync(folder)) makePrivateFolder(dirname(folder));
    if (files) writeArchive(folder, files);
    return files !== undefined || keepIfIntact(folder);
  }

  close(): void {
    if (this.folders) fs.rmSync(this.folders.own, { recursive: true, force: true, maxRetries: 3 });
  }

  private open(): { kept: string; own: string } {
    try {
      const usual = (): string => join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'combwalk/bundles');
      const folder = resolve(this.cacheDir?.replace(/^~(?=\/)/, homedir) ?? usual());
      fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      const kept = fs.realpathSync(folder);
      for (const each of [kept, join(kept, PACKAGES_FOLDER)]) if (fs.existsSync(each)) prune(each);
      return { kept, own: fs.mkdtempSync(join(kept, 'unpacked-')) };
    } catch (error) {
      if (this.cacheDir !== undefined) throw error;
      // A container's user often has no home.
      const own = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'combwalk-')));
      return { kept: own, own };
    }
  }
}

function readAndRenew(path: string): Uint8Array {
  fs.utimesSync(path, new Date(), new Date());
  return fs.readFileSync(path);
}

function intactFiles(read: () => Uint8Array, hash: string): BundleFiles | undefined {
  try {
    const files = unzipSync(read());
    return hashOf(files) === hash ? files : undefined;
  } catch {
    return undefined;
  }
}

function prune(folder: string): void {
  const entries = fs
    .readdirSync(folder)
    .filter((name) => OWN_NAME.test(name))
    .map((name) => join(folder, name))
    .map((path) => ({ path, usedMs: fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now() }))
    .sort((a, b) => b.usedMs - a.usedMs);
  const surplus = entries.filter(({ path }) => path.endsWith('.zip')).slice(KEPT_BUNDLES);
  for (const { path } of [...surplus, ...entries.filter(({ usedMs }) => Date.now() - usedMs > KEPT_MS)])
    fs.rmSync(path, { recursive: true, force: true });
}
