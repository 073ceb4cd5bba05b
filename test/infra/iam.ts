// LocalStack enforces no IAM. So this works out what AWS would ask of each recorded call, and what the stack grants.
import {
  CloudFormationClient,
  DescribeStackResourcesCommand,
  GetTemplateCommand,
} from '@aws-sdk/client-cloudformation';
import { runSimulation } from '@cloud-copilot/iam-simulate';
import type { AwsRequest } from '../support/aws-proxy.js';
import type { LocalStack } from '../support/localstack.js';

export interface Need {
  action: string;
  resource: string;
  /** The request's values of condition keys. */
  context?: Record<string, string>;
}

const ACCOUNT = '000000000000';
const REGION = 'us-east-1';
const arn = (service: string, rest: string) => `arn:aws:${service}:${REGION}:${ACCOUNT}:${rest}`;

/** Throws on a call that it does not know, so that a new kind of call cannot pass unchecked. */
export function needsOf({ service, method, url, headers, body }: AwsRequest): Need[] {
  const path = decodeURIComponent(url.pathname);
  const need = (action: string, resource: string) => [{ action: `${service}:${action}`, resource }];
  const operation = String(headers['x-amz-target']).split('.')[1];
  const input = operation ? JSON.parse(body.toString()) : {};

  if (service === 's3') {
    const place = `arn:aws:s3:::${path.slice(1)}`;
    const query = [...url.searchParams.keys()].filter((key) => key !== 'x-id');
    const source = headers['x-amz-copy-source'];
    if (query.includes('list-type')) return need('ListBucket', place.replace(/\/$/, ''));
    if (query.length === 0 && method === 'DELETE') return need('DeleteObject', place);
    // Without ListBucket, a key that is missing is refused instead.
    if (query.length === 0 && method === 'GET')
      return [...need('GetObject', place), ...need('ListBucket', place.split('/')[0])];
    if (query.length === 0 && method === 'PUT') {
      return [...need('PutObject', place), ...(source ? need('GetObject', `arn:aws:s3:::${source}`) : [])];
    }
  }
  if (service === 'lambda') {
    const [, name, what] = /^\/[\d-]+\/functions\/([^/]+)\/(\w+)$/.exec(path) ?? [];
    if (what === 'invocations') return need('InvokeFunction', arn(service, `function:${name}`));
    if (what === 'concurrency' && method === 'GET')
      return need('GetFunctionConcurrency', arn(service, `function:${name}`));
    if (/\/account-settings\/?$/.test(path)) return need('GetAccountSettings', '*');
  }
  if (service === 'states' && operation) return need(operation, input.stateMachineArn ?? input.executionArn);
  if (operation === 'GetParameter') return need(operation, arn(service, `parameter${input.Name}`));
  if (operation === 'GetParameters')
    return input.Names.flatMap((name: string) => need(operation, arn(service, `parameter${name}`)));
  if (operation === 'GetSecretValue') return need(operation, arn(service, `secret:${input.SecretId}-AbC123`));
  // Anyone may ask who they are.
  if (service === 'sts' && body.includes('Action=GetCallerIdentity')) return [];
  throw new Error(`No rule says what ${service} ${method} ${url} needs.`);
}

/** Adds what S3 asks of KMS, in the caller's name, for a bucket that has this key. */
export function withKey(needs: Need[], bucket: string, key: string): Need[] {
  const context = { 'kms:ViaService': `s3.${REGION}.amazonaws.com` };
  return needs.flatMap((need) => {
    const action = { 's3:GetObject': 'kms:Decrypt', 's3:PutObject': 'kms:GenerateDataKey' }[need.action];
    return action && need.resource.includes(`:${bucket}/`) ? [need, { action, resource: key, context }] : [need];
  });
}

/** What Step Functions does with the machine's role, read from the definition. It makes these calls inside LocalStack. */
export function needsOfMachine(machine: any, machineArn: string, batchesKeys: string[]): Need[] {
  const executions = machineArn.replace(':stateMachine:', ':execution:');
  const start = { action: 'states:StartExecution', resource: machineArn };
  return Object.values<any>(machine.States).flatMap((state): Need[] => {
    if (state.Type === 'Map' && !state.ItemReader) return needsOfMachine(state.ItemProcessor, machineArn, batchesKeys);
    if (state.Type === 'Map') {
      const bucket = `arn:aws:s3:::${state.ItemReader.Parameters.Bucket}`;
      return [
        ...batchesKeys.map((key) => ({ action: 's3:GetObject', resource: `${bucket}/${key}` })),
        start,
        // AWS's guide names the first form, and the children's own ARNs have the second.
        ...[`${executions}:child`, `${executions}/${state.Label}:child`].flatMap((resource) =>
          ['states:DescribeExecution', 'states:StopExecution'].map((action) => ({ action, resource })),
        ),
        ...needsOfMachine(state.ItemProcessor, machineArn, batchesKeys),
      ];
    }
    if (state.Type !== 'Task') return [];
    if (state.Resource.endsWith(':states:startExecution')) return [start];
    if (!state.Resource.endsWith(':lambda:invoke')) throw new Error(`No rule says what ${state.Resource} needs.`);
    return [{ action: 'lambda:InvokeFunction', resource: state.Parameters.FunctionName }];
  });
}

/** The policies of the stack's synthesised template, with its references resolved to what was deployed. */
export async function policiesOfStack({ connection }: Pick<LocalStack, 'connection'>, StackName: string) {
  const client = connection.client(CloudFormationClient);
  const { Resources } = JSON.parse((await client.send(new GetTemplateCommand({ StackName }))).TemplateBody as string);
  const { StackResources = [] } = await client.send(new DescribeStackResourcesCommand({ StackName }));
  const refs: Record<string, string> = {
    'AWS::Partition': 'aws',
    'AWS::Region': REGION,
    'AWS::AccountId': ACCOUNT,
    ...Object.fromEntries(StackResources.map((each) => [each.LogicalResourceId, each.PhysicalResourceId])),
  };
  const attributes: Record<string, (ref: string) => string> = {
    'AWS::S3::Bucket.Arn': (ref) => `arn:aws:s3:::${ref}`,
    'AWS::KMS::Key.Arn': (ref) => arn('kms', `key/${ref}`),
    'AWS::Lambda::Function.Arn': (ref) => arn('lambda', `function:${ref}`),
    'AWS::Logs::LogGroup.Arn': (ref) => arn('logs', `log-group:${ref}:*`),
    'AWS::StepFunctions::StateMachine.Name': (ref) => ref.split(':')[6],
  };
  function resolve(value: any): any {
    if (typeof value !== 'object') return value;
    if (Array.isArray(value)) return value.map(resolve);
    if (value.Ref) return refs[value.Ref] ?? '';
    if (value['Fn::Join']) return resolve(value['Fn::Join'][1]).join(value['Fn::Join'][0]);
    if (!value['Fn::GetAtt'])
      return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, resolve(inner)]));
    const [id, attribute] = value['Fn::GetAtt'];
    return attributes[`${Resources[id].Type}.${attribute}`](refs[id]);
  }
  const ofType = (type: RegExp) => Object.entries<any>(Resources).filter(([, { Type }]) => type.test(Type));
  const [[keyId, key]] = ofType(/KMS::Key$/);
  const [[, bucketPolicy]] = ofType(/BucketPolicy$/);

  return {
    key: attributes['AWS::KMS::Key.Arn'](refs[keyId]),
    /** By service: the policies of the store's bucket and of its key. */
    ofResources: { s3: resolve(bucketPolicy.Properties.PolicyDocument), kms: resolve(key.Properties.KeyPolicy) },
    /** `holder` is part of the logical id of a role or a managed policy. */
    statementsOf: (holder: string): any[] =>
      ofType(/^AWS::IAM::(Managed)?Policy$/)
        .filter(([id, { Properties }]) => JSON.stringify(Properties.Roles ?? id).includes(holder))
        .flatMap(([, { Properties }]) => resolve(Properties.PolicyDocument.Statement)),
  };
}

/** What IAM makes of a request, with its conditions and denials: `Allowed`, `ExplicitlyDenied` or `ImplicitlyDenied`. */
export async function decide(
  { action, resource, context }: Need,
  Statement: object[],
  ofResources: Record<string, object> = {},
): Promise<string> {
  const result = await runSimulation(
    {
      identityPolicies: [{ name: 'own', policy: { Version: '2012-10-17', Statement } }],
      resourcePolicy: ofResources[action.split(':')[0]],
      serviceControlPolicies: [],
      resourceControlPolicies: [],
      request: {
        action,
        principal: `arn:aws:iam::${ACCOUNT}:role/holder`,
        resource: { accountId: ACCOUNT, resource },
        contextVariables: { 'aws:SecureTransport': 'true', ...context },
      },
    },
    {},
  );
  if (result.resultType === 'error') throw new Error(`${action} on ${resource}: ${JSON.stringify(result.errors)}`);
  return result.overallResult;
}

/** Each action and resource that these statements allow, under whatever condition. */
export function grantsIn(statements: any[]): Need[] {
  return statements
    .filter(({ Effect }) => Effect === 'Allow')
    .flatMap(({ Action, Resource }) =>
      [Action].flat().flatMap((action) => [Resource].flat().map((resource) => ({ action, resource }))),
    );
}

const matches = (pattern: string, text: string) =>
  new RegExp(
    `^${pattern
      .replace(/[^\w*?]/g, '\\$&')
      .replaceAll('*', '.*')
      .replaceAll('?', '.')}$`,
  ).test(text);

/** The needs that no grant names. */
export function refused(needs: Need[], grants: Need[]): Need[] {
  return needs.filter(
    (need) => !grants.some(({ action, resource }) => matches(action, need.action) && matches(resource, need.resource)),
  );
}
