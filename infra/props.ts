import type { Duration, RemovalPolicy, Size } from 'aws-cdk-lib';
import type { ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { Architecture, ILayerVersion, Runtime } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { IParameter } from 'aws-cdk-lib/aws-ssm';

/** Settings of `Combwalk`. Function settings, such as `memorySize`, apply to the two functions that run test code. */
export interface CombwalkProps {
  /** What `--stack` calls it. Unique in the account and region. Default: the name of the stack that it is in. */
  readonly name?: string;
  /** In MB. Default: 1,769, which is one whole core. */
  readonly memorySize?: number;
  /** The limit for one invocation, and so for one segment or serial action. Default: 15 minutes. */
  readonly timeout?: Duration;
  /** Default: 512 MiB. */
  readonly ephemeralStorageSize?: Size;
  /** Default: arm64. */
  readonly architecture?: Architecture;
  /** Default: Node.js 24. */
  readonly runtime?: Runtime;
  /** The most batches at once, over all runs. Default: none, since a new account cannot reserve any. */
  readonly reservedConcurrency?: number;
  /** Its subnets must reach S3, and SSM or Secrets Manager if there are secrets, by NAT or by endpoints. */
  readonly vpc?: IVpc;
  readonly vpcSubnets?: SubnetSelection;
  /** Default: a new group that allows all outbound traffic. */
  readonly securityGroups?: ISecurityGroup[];
  /** List the Node packages that they hold in the config's `bundle.provided`. */
  readonly layers?: ILayerVersion[];
  /**
   * A container image, in place of `runtime` and `layers`: the folder of a Dockerfile, such as `combwalk init --image`
   * writes, or the address of an image in ECR that was built from one.
   */
  readonly image?: string;
  /** A bucket in the same account and region. Runs go under `combwalk/<name>/`, and its owner sets their expiry. */
  readonly bucket?: IBucket;
  /** Encrypts the new bucket, or is the key that already encrypts `bucket`. Default: S3's own keys. */
  readonly encryptionKey?: IKey;
  /** What runs may declare as secrets. A string is written as in the config, and may end in `*`. */
  readonly secrets?: (string | ISecret | IParameter)[];
  /** How long runs and logs are kept, in whole days. Default: 30 days. */
  readonly retention?: Duration;
  /** What becomes of the new bucket when the stack is deleted. Default: it is kept. */
  readonly removalPolicy?: RemovalPolicy;
  readonly tags?: Record<string, string>;
  /** Adds a role with which one repository's workflows can start runs. */
  readonly github?: GitHubProps;
}

/** The GitHub Actions workflows that may start runs. */
export interface GitHubProps {
  /** As in the token's subject: `owner/name`, or `owner@id/name@id` for a repository created since 15 July 2026. */
  readonly repository: string;
  /** The rest of the subject, such as `pull_request`, `ref:refs/heads/main` or `environment:staging`. Default: any. */
  readonly subjects?: string[];
  /** The account's provider for GitHub, if it has one already: there can be only one. */
  readonly providerArn?: string;
}
