import { createHash } from 'node:crypto';
import { type Dirent, existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/**
 * Something that was true of the file system: the `content` of a file, or the `namesakes` of a path, which are the
 * entries of its folder that differ from it only in case or extension. The value is empty if there is nothing there.
 */
export type Fact = [kind: 'content' | 'namesakes', path: string, value: string];

const stemOf = (name: string): string => name.replace(/(?<=.)\..*/s, '').toLowerCase();

export const digestOf = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

/** Looks at the file system as it is now, reading each folder once. It never goes by sizes or times. */
export class FileFacts {
  private readonly folders = new Map<string, { real: string; byStem: Map<string, Dirent[]> }>();

  valueOf(kind: Fact[0], path: string): string {
    try {
      if (kind === 'namesakes') return this.namesakes(path);
      return existsSync(path) ? digestOf(readFileSync(path)) : '';
    } catch (error) {
      return `unreadable: ${(error as NodeJS.ErrnoException).code}`;
    }
  }

  private namesakes(path: string): string {
    const folder = dirname(path);
    if (!this.folders.has(folder)) {
      if (!existsSync(folder)) return '';
      const byStem = new Map<string, Dirent[]>();
      for (const entry of readdirSync(folder, { withFileTypes: true }))
        byStem.set(stemOf(entry.name), [...(byStem.get(stemOf(entry.name)) ?? []), entry]);
      this.folders.set(folder, { real: realpathSync.native(folder), byStem });
    }
    const { real, byStem } = this.folders.get(folder) as { real: string; byStem: Map<string, Dirent[]> };
    const describe = (entry: Dirent): string => {
      const place = join(real, entry.name);
      if (entry.isSymbolicLink()) return `${place} -> ${existsSync(place) ? realpathSync.native(place) : ''}`;
      return entry.isDirectory() ? `${place}/` : place;
    };
    return (byStem.get(stemOf(basename(path))) ?? []).map(describe).sort().join('\n');
  }
}
