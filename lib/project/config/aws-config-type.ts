/** The `aws` part of the config, for `--on aws` and `--on localstack`. Flags of the same names win over it. */
export interface AwsConfig {
  /** `combwalk` by default. */
  stack?: string;
  profile?: string;
  region?: string;
  /** What `combwalk deploy` makes. */
  deploy?: StackSettings;
}

/** The settings of the construct, as plain data. docs/aws.md has their meanings and defaults. */
export interface StackSettings {
  memoryMb?: number;
  timeoutSeconds?: number;
  storageMb?: number;
  architecture?: 'arm64' | 'x86_64';
  reservedConcurrency?: number;
  vpc?: { id: string; subnetIds: string[]; securityGroupIds?: string[] };
  /** ARNs of layer versions. */
  layers?: string[];
  /** A container image for test code: the folder of a Dockerfile, or the address of an image in ECR. */
  image?: string;
  /** The name of an existing bucket. */
  bucket?: string;
  /** The ARN of an existing key. */
  kmsKey?: string;
  /** Secrets that runs may read, besides those that the config declares. */
  secrets?: string[];
  retentionDays?: number;
  tags?: Record<string, string>;
  github?: { repository: string; subjects?: string[]; providerArn?: string };
}
