/** Keys and bytes: a folder or an S3 bucket. Keys use `/`, and only characters that are safe in both. */
export interface Store {
  /** Where it is, for messages: a path or an `s3://` address. */
  readonly location: string;
  /** How many small records are best read at a time, for a store whose answers are slow to come. */
  readonly readsAtOnce?: number;
  /** The bytes, or `undefined` if there is no such key. */
  get(key: string): Promise<Uint8Array | undefined>;
  has(key: string): Promise<boolean>;
  /** Writes or replaces. A reader sees all of it or none. */
  put(key: string, bytes: Uint8Array): Promise<void>;
  /**
   * Writes only if the key is absent, and says whether it did. When a reply is lost and the write is sent again, the
   * answer is `false` although the bytes are the caller's own: a caller that cares reads them back.
   */
  create(key: string, bytes: Uint8Array): Promise<boolean>;
  /** The names directly inside a folder (a prefix that ends in `/`), files and folders alike, sorted, without slashes. */
  list(folder: string): Promise<string[]>;
  /** Deletes a key, or a folder (a prefix that ends in `/`) with all that is in it. */
  remove(keyOrFolder: string): Promise<void>;
}
