import { CfnOutput, Duration, RemovalPolicy, Size, Stack, type StackProps } from 'aws-cdk-lib';
import { SecurityGroup, Subnet, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Architecture, LayerVersion } from 'aws-cdk-lib/aws-lambda';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { STACK_DESCRIPTION } from '../lib/backends/aws/stack/deployment.js';
import type { StackSettings } from '../lib/project/config/aws-config-type.js';
import { Combwalk } from './combwalk.js';
import type { CombwalkProps } from './props.js';

/** The stack of `combwalk deploy`, of `cdk deploy` and of `--on localstack`: the construct and nothing else. */
export function combwalkStack(
  app: Construct,
  name: string,
  settings: StackSettings,
  props: StackProps = {},
  isEmulated = false,
): Stack {
  const stack = new Stack(app, name, { description: STACK_DESCRIPTION, analyticsReporting: false, ...props });
  // LocalStack does not know the construct's usual policy, RetainExceptOnCreate, and would delete the bucket with the stack.
  const removalPolicy = isEmulated ? RemovalPolicy.RETAIN : undefined;
  const runner = new Combwalk(stack, 'Combwalk', { ...propsOf(stack, settings), removalPolicy });
  const outputs = {
    Bucket: runner.bucket.bucketName,
    TriggerPolicyArn: runner.triggerPolicy.managedPolicyArn,
    ReaderPolicyArn: runner.readerPolicy.managedPolicyArn,
    GitHubRoleArn: runner.githubRole?.roleArn,
  };
  for (const [id, value] of Object.entries(outputs)) if (value) new CfnOutput(stack, id, { value });
  return stack;
}

function propsOf(stack: Stack, settings: StackSettings): CombwalkProps {
  const { timeoutSeconds, storageMb, retentionDays, bucket, kmsKey, vpc } = settings;
  return {
    memorySize: settings.memoryMb,
    timeout: timeoutSeconds ? Duration.seconds(timeoutSeconds) : undefined,
    ephemeralStorageSize: storageMb ? Size.mebibytes(storageMb) : undefined,
    architecture: settings.architecture === 'x86_64' ? Architecture.X86_64 : Architecture.ARM_64,
    reservedConcurrency: settings.reservedConcurrency,
    layers: settings.layers?.map((arn, index) => LayerVersion.fromLayerVersionArn(stack, `Layer${index}`, arn)),
    image: settings.image,
    bucket: bucket ? Bucket.fromBucketName(stack, 'GivenBucket', bucket) : undefined,
    encryptionKey: kmsKey ? Key.fromKeyArn(stack, 'GivenKey', kmsKey) : undefined,
    secrets: settings.secrets,
    retention: retentionDays ? Duration.days(retentionDays) : undefined,
    tags: settings.tags,
    github: settings.github,
    ...(vpc && {
      // CDK requires a zone, but never reads it, since the subnets are given by id. Using the stack's zones would need
      // a lookup in the account.
      vpc: Vpc.fromVpcAttributes(stack, 'Vpc', { vpcId: vpc.id, availabilityZones: ['unused'] }),
      vpcSubnets: { subnets: vpc.subnetIds.map((id) => Subnet.fromSubnetId(stack, id, id)) },
      securityGroups: vpc.securityGroupIds?.map((id) => SecurityGroup.fromSecurityGroupId(stack, id, id)),
    }),
  };
}
