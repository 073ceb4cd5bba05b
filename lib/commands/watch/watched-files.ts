import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';

/** A larger file is compared by its size and times alone. */
const MOST_BYTES_READ = 8 * 2 ** 20;

/**
 * Tells which files have other contents than before. It polls the disk, because polling works alike
 * for editors that replace a file, for folders that come and go, and on the mounts of containers.
 */
export class WatchedFiles {
  private readonly known = new Map<string, { stamp: string; digest?: string }>();

  /** Watches exactly these paths. A file that was not watched before and was written after `readAtMs` counts as changed. */
  set(paths: Iterable<string>, readAtMs: (path: string) => number): void {
    const wanted = new Set(paths);
    for (const path of this.known.keys()) if (!wanted.has(path)) this.known.delete(path);
    for (const path of wanted) {
      if (this.known.has(path)) continue;
      const { stamp, size, writtenMs } = statOf(path);
      this.known.set(path, writtenMs >= readAtMs(path) ? { stamp: '' } : { stamp, digest: digestOf(path, size) });
    }
  }

  paths(): string[] {
    return [...this.known.keys()];
  }

  takeChanged(): string[] {
    return [...this.known].flatMap(([path, before]) => {
      const { stamp, size } = statOf(path);
      if (stamp === before.stamp) return [];
      const digest = digestOf(path, size);
      this.known.set(path, { stamp, digest });
      return digest !== undefined && digest === before.digest ? [] : path;
    });
  }
}

function statOf(path: string): { stamp: string; size: number; writtenMs: number } {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return { stamp: `${ino} ${size} ${mtimeMs} ${ctimeMs}`, size, writtenMs: ctimeMs };
  } catch {
    return { stamp: 'absent', size: 0, writtenMs: 0 };
  }
}

function digestOf(path: string, size: number): string | undefined {
  try {
    return size > MOST_BYTES_READ ? undefined : createHash('sha256').update(readFileSync(path)).digest('base64');
  } catch {
    return undefined;
  }
}
