import { createHash } from 'node:crypto';

/** The hash that names a bundle or a package archive. Add the files in the order of their names. */
export class ContentHash {
  private readonly hash = createHash('sha256');

  add(name: string, bytes: Uint8Array): void {
    this.hash.update(`${name}\0${bytes.length}\0`).update(bytes);
  }

  digest(): string {
    return this.hash.digest('hex');
  }
}

/** The hash of files that are read one at a time. */
export function hashOfNamed(names: string[], read: (name: string) => Uint8Array): string {
  const hash = new ContentHash();
  for (const name of names.toSorted()) hash.add(name, read(name));
  return hash.digest();
}
