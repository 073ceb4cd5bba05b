import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { BlockPublicAccess, Bucket, BucketEncryption, ObjectOwnership } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { acknowledge } from './grants.js';
import type { CombwalkProps } from './props.js';

/**
 * A bundle expires this many days later than a run's records. Each start renews the bundle, so it outlives any run that
 * is shorter than this.
 */
const BUNDLE_MARGIN_DAYS = 30;
const HISTORY_DAYS = 400;

export function runBucket(scope: Construct, days: number, { encryptionKey, removalPolicy }: CombwalkProps): Bucket {
  const bucket = new Bucket(scope, 'Runs', {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    objectOwnership: ObjectOwnership.BUCKET_OWNER_ENFORCED,
    enforceSSL: true,
    ...(encryptionKey
      ? { encryption: BucketEncryption.KMS, encryptionKey, bucketKeyEnabled: true }
      : { encryption: BucketEncryption.S3_MANAGED }),
    // Unlike RETAIN, this deletes the empty bucket of a first deployment that is rolled back.
    removalPolicy: removalPolicy ?? RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    lifecycleRules: [
      { id: 'runs', prefix: 'runs/', expiration: Duration.days(days) },
      // Only release 0.1 wrote here, but its objects must still expire after an update.
      { id: 'usage', prefix: 'usage/', expiration: Duration.days(days) },
      // A run deletes its secrets when it ends. This rule removes those of a command that was killed just before it
      // started its run.
      { id: 'secrets', prefix: 'secrets/', expiration: Duration.days(days) },
      { id: 'locks', prefix: 'locks/', expiration: Duration.days(days + BUNDLE_MARGIN_DAYS) },
      { id: 'history', prefix: 'history/', expiration: Duration.days(Math.max(days, HISTORY_DAYS)) },
      { id: 'bundles', prefix: 'bundles/', expiration: Duration.days(days + BUNDLE_MARGIN_DAYS) },
    ],
  });
  acknowledge(
    bucket,
    'S1',
    'Access logs would need a second bucket that nothing empties. Bring your own to have them.',
  );
  return bucket;
}
