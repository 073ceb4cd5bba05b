import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { type Attempt, absentIf, callAws, LARGE_UPLOAD_BYTES, ONE_ATTEMPT, type Patience } from './aws-call.js';
import { nameOf, statusOf } from './aws-faults.js';
import {
  CopyObjectCommand,
  DeleteObjectCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
} from './aws-sdk.js';
import type { OnSent } from './bundles.js';
import type { Store } from './store.js';

const CHUNK_BYTES = 64 * 1024;
/** Without a logger, the SDK prints that a stream cannot be sent again, although `callAws` does send it again. */
const SILENT = { debug() {}, info() {}, warn() {}, error() {} };

export function s3Client(config: S3ClientConfig = {}): S3Client {
  const { AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 } = process.env;
  // An emulator has no host name for each bucket.
  const forcePathStyle = Boolean(config.endpoint || AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL);
  return new S3Client({ ...ONE_ATTEMPT, forcePathStyle, logger: SILENT, ...config });
}

export interface S3Location {
  bucket: string;
  /** Empty, or ends in `/`. */
  prefix: string;
}

/** A store in an S3 bucket. Only `NoSuchKey` means that a key is absent: a refusal is always an error. */
export class S3Store implements Store {
  readonly location: string;
  /** As many as a client has connections. */
  readonly readsAtOnce = 50;
  /** Requests so far, by S3's two prices. */
  readonly requests = { reads: 0, writes: 0 };

  constructor(
    private readonly client: S3Client,
    readonly address: S3Location,
    private readonly patience: Patience = { ms: 30_000 },
  ) {
    this.location = `s3://${address.bucket}/${address.prefix}`.replace(/\/$/, '');
  }

  get(key: string): Promise<Uint8Array | undefined> {
    return this.call('read', key, async (attempt) => {
      const reply = await this.client.send(new GetObjectCommand(this.at(key)), attempt).catch(absentIf('NoSuchKey'));
      if (!reply) return undefined;
      const chunks: Uint8Array[] = [];
      for await (const chunk of reply.Body as AsyncIterable<Uint8Array>) {
        chunks.push(chunk);
        attempt.alive();
      }
      return Buffer.concat(chunks);
    });
  }

  has(key: string): Promise<boolean> {
    // Not HEAD: its errors have no body, so a missing bucket would look like a missing key.
    return this.call('read', key, async (attempt) => {
      try {
        const reply = await this.client.send(new GetObjectCommand({ ...this.at(key), Range: 'bytes=0-0' }), attempt);
        await reply.Body?.transformToByteArray();
        return true;
      } catch (error) {
        if (nameOf(error) === 'NoSuchKey') return false;
        // An empty object has no first byte.
        if (statusOf(error) === 416) return true;
        throw error;
      }
    });
  }

  async put(key: string, bytes: Uint8Array, onSent?: OnSent): Promise<void> {
    const bodyFor = bodyOf(bytes, onSent);
    const send = (attempt: Attempt) =>
      this.client.send(new PutObjectCommand({ ...this.at(key), ...bodyFor(attempt) }), attempt);
    await this.call('write', key, send, bytes.length);
    onSent?.(bytes.length, bytes.length);
  }

  create(key: string, bytes: Uint8Array): Promise<boolean> {
    const bodyFor = bodyOf(bytes);
    const send = (attempt: Attempt) =>
      this.client
        .send(new PutObjectCommand({ ...this.at(key), ...bodyFor(attempt), IfNoneMatch: '*' }), attempt)
        .catch(absentIf('PreconditionFailed'))
        .then(Boolean);
    return this.call('write', key, send, bytes.length);
  }

  /** Restarts the object's time to expiry, without uploading it again. Says whether it exists. */
  renew(key: string): Promise<boolean> {
    const { Bucket, Key } = this.at(key);
    const input = { Bucket, Key, CopySource: `${Bucket}/${Key}`, MetadataDirective: 'REPLACE' } as const;
    return this.call('write', key, (attempt) =>
      this.client.send(new CopyObjectCommand(input), attempt).catch(absentIf('NoSuchKey')).then(Boolean),
    );
  }

  async list(folder: string): Promise<string[]> {
    const start = this.at(folder).Key.length;
    const names = new Set<string>();
    for await (const keys of this.pages(folder, '/')) {
      for (const key of keys) names.add(key.slice(start).replace(/\/$/, ''));
    }
    // The console's "create folder" leaves an object named like the folder itself.
    names.delete('');
    return [...names].sort();
  }

  async remove(keyOrFolder: string): Promise<void> {
    if (!keyOrFolder.endsWith('/')) {
      const input = this.at(keyOrFolder);
      await this.call('delete', keyOrFolder, (attempt) => this.client.send(new DeleteObjectCommand(input), attempt));
      return;
    }
    for await (const keys of this.pages(keyOrFolder)) if (keys.length > 0) await this.deleteKeys(keyOrFolder, keys);
  }

  /** Deletes everything in the store. */
  async empty(): Promise<void> {
    for await (const keys of this.pages('')) if (keys.length > 0) await this.deleteKeys('', keys);
  }

  private deleteKeys(folder: string, keys: string[]): Promise<void> {
    const input = { Bucket: this.address.bucket, Delete: { Objects: keys.map((Key) => ({ Key })), Quiet: true } };
    return this.call('delete', folder, async (attempt) => {
      // S3 reports success for the request even if some keys could not be deleted.
      const [failure] = (await this.client.send(new DeleteObjectsCommand(input), attempt)).Errors ?? [];
      if (failure) throw Object.assign(new Error(`${failure.Key}: ${failure.Message}`), { name: failure.Code });
    });
  }

  private async *pages(folder: string, Delimiter?: string): AsyncGenerator<string[]> {
    const { Bucket, Key: Prefix } = this.at(folder);
    let ContinuationToken: string | undefined;
    do {
      const input = { Bucket, Prefix, Delimiter, ContinuationToken };
      const page = await this.call('list', folder, (attempt) =>
        this.client.send(new ListObjectsV2Command(input), attempt),
      );
      yield [
        ...(page.Contents ?? []).map(({ Key }) => Key as string),
        ...(page.CommonPrefixes ?? []).map((common) => common.Prefix as string),
      ];
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }

  private at(key: string) {
    return { Bucket: this.address.bucket, Key: this.address.prefix + key };
  }

  private call<T>(
    verb: 'read' | 'write' | 'list' | 'delete',
    key: string,
    send: (attempt: Attempt) => Promise<T>,
    uploadBytes = 0,
  ): Promise<T> {
    if (verb !== 'delete') this.requests[verb === 'read' ? 'reads' : 'writes']++;
    return callAws(`${verb} ${this.location}/${key}`, this.patience, send, uploadBytes);
  }
}

/**
 * Gives the body of each attempt at an upload. A large one is a stream, which shows its progress, so that a stall is
 * noticed long before the whole upload would have been due. A stream is not signed, so S3 is given its checksum.
 */
function bodyOf(bytes: Uint8Array, onSent?: OnSent) {
  const total = bytes.length;
  const checksum = total >= LARGE_UPLOAD_BYTES && createHash('sha256').update(bytes).digest('base64');
  function* chunks({ alive, abortSignal }: Attempt): Generator<Uint8Array> {
    for (let at = 0; at < total && !abortSignal.aborted; at += CHUNK_BYTES) {
      alive();
      onSent?.(at, total);
      yield bytes.subarray(at, at + CHUNK_BYTES);
    }
  }
  return (attempt: Attempt) =>
    checksum
      ? { Body: Readable.from(chunks(attempt), { objectMode: false }), ContentLength: total, ChecksumSHA256: checksum }
      : { Body: bytes };
}
