import * as fs from 'node:fs';
import type { CompiledFile } from './compiler/compiled-file.js';

export interface SnapshotFile extends CompiledFile {
  /** The key of the file that each of its specifiers led to, where that is a file of the project's own. */
  targets: Record<string, string>;
  /** The file is loaded while the suite files are imported, and not later by a step. */
  isImported: boolean;
}

/**
 * A run's own source files, compiled. Keys are real paths from the project's root, with `/`. It holds nothing that depends
 * on the machine, so the same code has the same snapshot everywhere.
 */
export interface Snapshot {
  format: number;
  /** The key of each suite file and setup file that is reached through a link. */
  links: Record<string, string>;
  files: Record<string, SnapshotFile>;
}

/** Tells a worker, and the threads and forks that it starts, which snapshot to run. */
export interface SnapshotLocation {
  file: string;
  /** The real path of the project's root. */
  root: string;
  /** A file that has changed since this time is a step's own work, unless the journal says otherwise. */
  sinceMs: number;
  /** The run's journal. Only a local run has one, since nobody edits the files of a shipment. */
  journal?: string;
}

/** Taken before any test can replace them, since a file may first be read when a failure's line is looked up. */
const { openSync, readSync } = fs;
const [{ hasOwn }, { isArray }, { parse }, { allocUnsafe }] = [Object, Array, JSON, Buffer];

/** Where each file's entry lies: its offset after the snapshot's first line, and its length, in bytes. */
type Index = Record<string, [offset: number, length: number]>;

const CHUNK_BYTES = 256 * 1024;

/** A snapshot is JSON whose first line ends in an index of the files. So a worker reads only the files that it loads. */
export function packSnapshot({ files, ...head }: Snapshot): Uint8Array {
  const index: [string, Index[string]][] = [];
  const parts: Buffer[] = [];
  let offset = 0;
  const add = (text: string): number => {
    parts.push(Buffer.from(text));
    const { length } = parts[parts.length - 1];
    offset += length;
    return length;
  };
  add(',"files":{');
  for (const [key, file] of Object.entries(files)) {
    add(`${index.length > 0 ? ',' : ''}${JSON.stringify(key)}:`);
    index.push([key, [offset, add(JSON.stringify(file))]]);
  }
  add('}}');
  const firstLine = JSON.stringify({ ...head, index: Object.fromEntries(index) }).slice(0, -1);
  return Buffer.concat([Buffer.from(`${firstLine}\n`), ...parts]);
}

/** Reads a snapshot's files as they are asked for. It keeps the snapshot open, so that it may be deleted meanwhile. */
export class SnapshotReader {
  readonly format: number;
  readonly links: Snapshot['links'];
  private readonly index: Index | Snapshot['files'];
  private readonly files = new Map<string, SnapshotFile>();
  private readonly descriptor: number;
  private readonly start: number;

  constructor(file: string) {
    this.descriptor = openSync(file, 'r');
    const chunks: Buffer[] = [];
    for (let at = 0; at === chunks.length * CHUNK_BYTES && !chunks.at(-1)?.includes('\n'); ) {
      chunks.push(this.read(at, CHUNK_BYTES));
      at += chunks[chunks.length - 1].length;
    }
    const bytes = Buffer.concat(chunks);
    this.start = bytes.indexOf('\n') + 1;
    // A snapshot of format 2 is one line, and has no index.
    const head = JSON.parse(this.start > 0 ? `${bytes.toString('utf8', 0, this.start)}}` : bytes.toString());
    this.format = head.format;
    this.links = head.links;
    this.index = head.index ?? head.files;
  }

  keys(): string[] {
    return Object.keys(this.index);
  }

  has(key: string): boolean {
    return hasOwn(this.index, key);
  }

  get(key: string): SnapshotFile {
    const entry = this.index[key];
    if (!isArray(entry)) return entry;
    if (!this.files.has(key)) this.files.set(key, parse(this.read(this.start + entry[0], entry[1]).toString()));
    return this.files.get(key) as SnapshotFile;
  }

  private read(position: number, length: number): Buffer {
    const bytes = allocUnsafe(length);
    return bytes.subarray(0, readSync(this.descriptor, bytes, 0, length, position));
  }
}
