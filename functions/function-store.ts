import type { Patience } from '../lib/store/aws-call.js';
import { S3Store, s3Client } from '../lib/store/s3-store.js';

const client = s3Client();

/** The stack's store. Every store that this returns uses the same connections. */
export function functionStore(patience: Patience): S3Store {
  const { COMBWALK_BUCKET: bucket = '', COMBWALK_PREFIX: prefix = '' } = process.env;
  return new S3Store(client, { bucket, prefix }, patience);
}
