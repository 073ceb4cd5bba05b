// This type is not in connection.ts, so that the declarations of `combwalk/runner` do not load the AWS SDK's.

/** Which stack a command means. */
export interface StackAddress {
  on: 'localstack' | 'aws';
  stack?: string;
  profile?: string;
  region?: string;
}
