// A commit is read whenever a run's results are, so it must stay small. Anything large that a walk or a batch leaves is
// therefore stored under a key of its own, named by its content, and the commit holds only a reference to it.

import { createHash } from 'node:crypto';
import type { Attachment, KeptAttachment, LargeFile } from '../results/details.js';
import { damagedRecord } from './record-codec.js';
import type { RunStore } from './run-store.js';

/** The folder of a run's large files, within the run's own folder. */
export const LARGE_FILES = 'files/';

const hashOf = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** Stores the large files of one attempt as they come, so that they do not pile up in memory. */
export class LargeFileWriter {
  private readonly writes = new Map<string, Promise<void>>();

  constructor(private readonly run: RunStore) {}

  /** Starts to store the bytes, and returns the reference to them at once. */
  add(bytes: Uint8Array): LargeFile {
    const hash = hashOf(bytes);
    if (!this.writes.has(hash)) {
      const write = this.run.store.put(this.run.folder + LARGE_FILES + hash, bytes);
      // A failed write is reported by `finish`.
      write.catch(() => {});
      this.writes.set(hash, write);
    }
    return { hash, bytes: bytes.length };
  }

  /** Resolves when every file is stored. A commit that refers to the files must wait for this. */
  async finish(): Promise<void> {
    await Promise.all(this.writes.values());
  }
}

export async function readLargeFile(run: RunStore, { hash }: LargeFile): Promise<Buffer> {
  const key = run.folder + LARGE_FILES + hash;
  const bytes = await run.store.get(key);
  if (bytes && hashOf(bytes) === hash) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  throw damagedRecord(`${run.store.location}/${key}`, bytes ? 'its content has changed' : 'it is not there');
}

/** An attachment with its data, also if the data is in a large file. */
export async function wholeAttachment(run: RunStore, { file, ...attachment }: KeptAttachment): Promise<Attachment> {
  return file ? { ...attachment, data: (await readLargeFile(run, file)).toString(attachment.encoding) } : attachment;
}
