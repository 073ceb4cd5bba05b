import { Annotations, Duration, RemovalPolicy } from 'aws-cdk-lib';
import { SecurityGroup } from 'aws-cdk-lib/aws-ec2';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, Code, type FunctionProps, Function as Lambda, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { ENOUGH_MEMORY_MB, memoryWarning } from '../lib/backends/aws/stack/deployment.js';
import { distFile } from '../lib/base/dist-file.js';
import { UsageError } from '../lib/base/errors.js';
import { functionImage } from './function-image.js';
import {
  acknowledge,
  allow,
  networkStatements,
  type StoreLocation,
  secretStatement,
  storeStatements,
} from './grants.js';
import type { CombwalkProps } from './props.js';

/** The memory with which Lambda gives a function one whole core. */
const ONE_CORE_MB = 1_769;

export interface StageFunctions {
  advance: Lambda;
  serial: Lambda;
  batch: Lambda;
  /** The role of test code. */
  workerRole: Role;
  memoryMb: number;
  logGroup: LogGroup;
}

export function stageFunctions(
  scope: Construct,
  store: StoreLocation,
  days: number,
  props: CombwalkProps,
): StageFunctions {
  const logGroup = new LogGroup(scope, 'Logs', { retention: logRetention(days), removalPolicy: RemovalPolicy.DESTROY });
  const role = (id: string, description: string, rights: Parameters<typeof storeStatements>[1]) => {
    const made = new Role(scope, id, { assumedBy: new ServicePrincipal('lambda.amazonaws.com'), description });
    made.addToPolicy(allow(['logs:CreateLogStream', 'logs:PutLogEvents'], [logGroup.logGroupArn]));
    for (const statement of storeStatements(store, rights)) made.addToPolicy(statement);
    acknowledge(made, 'IAM5', 'Keys inside the folders of the store, and network interfaces, have no name beforehand.');
    return made;
  };

  const advanceRole = role('AdvanceRole', 'Steers combwalk runs; runs no test code', {
    list: true,
    read: ['runs', 'locks'],
    write: ['runs', 'history', 'locks'],
    remove: ['locks', 'secrets'],
  });
  const workerRole = role('WorkerRole', 'The role of test code in combwalk runs', {
    list: true,
    read: ['runs', 'bundles', 'secrets'],
    write: ['runs'],
  });
  for (const secret of props.secrets ?? []) {
    if (typeof secret === 'string') workerRole.addToPolicy(secretStatement(scope, secret));
    else secret.grantRead(workerRole);
  }
  const { vpc } = props;
  if (vpc) for (const statement of networkStatements()) workerRole.addToPolicy(statement);

  const code = Code.fromAsset(distFile('functions'));
  const memoryMb = props.memorySize ?? ONE_CORE_MB;
  const tooLittle = memoryWarning(memoryMb);
  if (tooLittle)
    Annotations.of(scope).addWarningV2(
      'combwalk:memory',
      `${tooLittle} Give the functions ${ENOUGH_MEMORY_MB} MB or more.`,
    );
  const architecture = props.architecture ?? Architecture.ARM_64;
  if (props.image && props.layers?.length) {
    throw new UsageError(
      'Lambda gives no layers to a function that has an image.',
      'Put what the layers hold into the image, and leave `layers` out.',
    );
  }
  const fromImage = props.image ? functionImage(scope, props.image, architecture) : undefined;
  const stage = (id: string, settings: Partial<FunctionProps>) => {
    const lambda = new Lambda(scope, id, {
      description: `combwalk: ${id.toLowerCase()}`,
      code,
      handler: `handlers.${id.toLowerCase()}`,
      runtime: props.runtime ?? Runtime.NODEJS_24_X,
      architecture,
      timeout: Duration.minutes(15),
      memorySize: ONE_CORE_MB,
      logGroup,
      ...settings,
      environment: {
        COMBWALK_BUCKET: store.bucket.bucketName,
        ...(store.prefix && { COMBWALK_PREFIX: store.prefix }),
        ...settings.environment,
      },
    });
    acknowledge(
      lambda,
      'L1',
      'Node.js 24 is supported until April 2028, and is the newest that LocalStack offers too.',
    );
    return lambda;
  };
  const worker: Partial<FunctionProps> = {
    role: workerRole,
    memorySize: memoryMb,
    ...(props.timeout && { timeout: props.timeout }),
    ephemeralStorageSize: props.ephemeralStorageSize,
    layers: props.layers,
    vpc,
    vpcSubnets: props.vpcSubnets,
    securityGroups: props.securityGroups ?? (vpc && [new SecurityGroup(scope, 'Workers', { vpc })]),
  };

  return {
    // Advance is outside the VPC and the reservation, so that it can still end a run whose other functions cannot work.
    advance: stage('Advance', {
      role: advanceRole,
      environment: { COMBWALK_ARCHITECTURE: architecture.name },
    }),
    serial: stage('Serial', { ...worker, ...fromImage?.('handlers.serial') }),
    batch: stage('Batch', {
      ...worker,
      ...fromImage?.('handlers.batch'),
      reservedConcurrentExecutions: props.reservedConcurrency,
    }),
    workerRole,
    memoryMb,
    logGroup,
  };
}

/** CloudWatch allows only some periods. */
function logRetention(days: number): RetentionDays {
  const periods = Object.values(RetentionDays).filter((period) => typeof period === 'number');
  return Math.min(RetentionDays.INFINITE, ...periods.filter((period) => period >= days));
}
