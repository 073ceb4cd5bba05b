// The bucket that both examples use.

import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { S3 } from '@aws-sdk/client-s3';
import { fixture } from 'combwalk';

export const s3 = new S3({ forcePathStyle: true });

export const Bucket = fixture({
  scope: 'run',
  setup: async () => {
    // LocalStack gives its functions this variable. Without it, the client would go to a real account.
    assert.ok(process.env.AWS_ENDPOINT_URL, 'Run this example with --on localstack, or set AWS_ENDPOINT_URL.');
    const Bucket = `example-${randomUUID()}`;
    await s3.createBucket({ Bucket });
    return Bucket;
  },
  // This fails, and so does the run, if any walk has left a version behind.
  teardown: (Bucket) => s3.deleteBucket({ Bucket }),
});

export async function historyOf(Bucket: string, Prefix: string) {
  const { Versions = [], DeleteMarkers = [] } = await s3.listObjectVersions({ Bucket, Prefix });
  return { versions: Versions, markers: DeleteMarkers };
}

export const setVersioning = (Status: 'Enabled' | 'Suspended', { Bucket }: { Bucket: string }) =>
  s3.putBucketVersioning({ Bucket, VersioningConfiguration: { Status } });

/** Versioning can never be switched off again, only suspended. */
export const suspend = (_: unknown, context: { Bucket: string }) => setVersioning('Suspended', context);
