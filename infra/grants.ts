import { ArnFormat, Stack, Validations } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IConstruct } from 'constructs';
import { parseSecretReference } from '../lib/backends/aws/stack/secret-reference.js';

export const allow = (actions: string[], resources: string[]): PolicyStatement =>
  new PolicyStatement({ actions, resources });

type Folder = 'bundles' | 'runs' | 'locks' | 'history' | 'secrets';

export interface StoreLocation {
  bucket: IBucket;
  prefix: string;
  key?: IKey;
}

/** Rights to folders of the store. */
export function storeStatements(
  { bucket, prefix, key }: StoreLocation,
  rights: { list?: boolean; read: Folder[]; write?: Folder[]; remove?: Folder[] },
): PolicyStatement[] {
  const objects = (action: string, folders: Folder[] = []) => {
    const resources = folders.map((folder) => bucket.arnForObjects(`${prefix}${folder}/*`));
    return resources.length > 0 ? [allow([action], resources)] : [];
  };
  const statements = [
    ...objects('s3:GetObject', rights.read),
    ...objects('s3:PutObject', rights.write),
    ...objects('s3:DeleteObject', rights.remove),
  ];
  // With no condition on the prefix: S3 answers 403 for a missing key unless the caller may list the bucket.
  if (rights.list) statements.push(allow(['s3:ListBucket'], [bucket.bucketArn]));
  if (key) {
    const statement = allow(['kms:Decrypt', ...(rights.write ? ['kms:GenerateDataKey'] : [])], [key.keyArn]);
    statement.addCondition('StringEquals', { 'kms:ViaService': `s3.${Stack.of(bucket).region}.amazonaws.com` });
    statements.push(statement);
  }
  return statements;
}

export function secretStatement(scope: IConstruct, reference: string): PolicyStatement {
  const { service, id } = parseSecretReference(reference);
  const stack = Stack.of(scope);
  if (service === 'ssm') {
    const resourceName = id.replace(/^\//, '');
    const arn = id.startsWith('arn:') ? id : stack.formatArn({ service, resource: 'parameter', resourceName });
    return allow(['ssm:GetParameters'], [arn]);
  }
  const arnFormat = ArnFormat.COLON_RESOURCE_NAME;
  // Secrets Manager ends each ARN with six random characters.
  const arns = id.startsWith('arn:')
    ? [id, `${id}-??????`]
    : [stack.formatArn({ service, resource: 'secret', resourceName: `${id}-??????`, arnFormat })];
  return allow(['secretsmanager:GetSecretValue'], arns);
}

/**
 * The rights that Lambda needs to attach a function to a VPC. Lambda requires them on every resource, so they are
 * denied to test code.
 */
export function networkStatements(): PolicyStatement[] {
  const actions = [
    'ec2:CreateNetworkInterface',
    'ec2:DescribeNetworkInterfaces',
    'ec2:DescribeSubnets',
    'ec2:DeleteNetworkInterface',
    'ec2:AssignPrivateIpAddresses',
    'ec2:UnassignPrivateIpAddresses',
  ];
  const denial = PolicyStatement.fromJson({
    Effect: 'Deny',
    Action: actions.filter((action) => !action.includes(':Describe')),
    Resource: '*',
    Condition: { Null: { 'lambda:SourceFunctionArn': 'false' } },
  });
  return [allow(actions, ['*']), denial];
}

/** Gives cdk-nag, and whoever reads the stack, the reason why a rule does not hold here. */
export function acknowledge(construct: IConstruct, rule: string, reason: string): void {
  Validations.of(construct).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}
