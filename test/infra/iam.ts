// LocalStack enforces no IAM. So this works out what AWS would ask of each recorded call, and what the stack grants.
import {
  CloudFormationClient,
  DescribeStackResourcesCommand,
  GetTemplateCommand,
} from '@aws-sdk/client-cloudformation';
import type { AwsRequest } from '../support/aws-proxy.js';
import type { LocalStack } from '../support/localstack.js';

export interface Need {
  action: string;
  resource: string;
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

/** What Step Functions does with the machine's role, read from the definition. It makes these calls inside LocalStack. */
export function needsOfMachine(machine: any, machineArn: string, batchesKeys: string[]): Need[] {
  const executions = machineArn.replace(':stateMachine:', ':execution:');
  const start = { action: 'states:StartExecution', resource: machineArn };
  return Object.values<any>(machine.States).flatMap((state): Need[] => {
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

/** The grants of the stack's synthesised template, with its references resolved to what was deployed. */
export async function grantsOfStack({ connection }: Pick<LocalStack, 'connection'>, StackName: string) {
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
    'AWS::Lambda::Function.Arn': (ref) => arn('lambda', `function:${ref}`),
    'AWS::Logs::LogGroup.Arn': (ref) => arn('logs', `log-group:${ref}:*`),
    'AWS::StepFunctions::StateMachine.Name': (ref) => ref.split(':')[6],
  };
  function resolve(value: any): string {
    if (typeof value === 'string') return value;
    if (value.Ref) return refs[value.Ref] ?? '';
    if (value['Fn::Join']) return value['Fn::Join'][1].map(resolve).join(value['Fn::Join'][0]);
    const [id, attribute] = value['Fn::GetAtt'];
    return attributes[`${Resources[id].Type}.${attribute}`](refs[id]);
  }

  /** `holder` is part of the logical id of a role or a managed policy. */
  return (holder: string): Need[] =>
    Object.entries<any>(Resources)
      .filter(([, { Type }]) => /^AWS::IAM::(Managed)?Policy$/.test(Type))
      .filter(([id, { Properties }]) => JSON.stringify(Properties.Roles ?? id).includes(holder))
      .flatMap(([, { Properties }]) => Properties.PolicyDocument.Statement)
      .filter(({ Effect, Condition }) => Effect === 'Allow' && !Condition)
      .flatMap(({ Action, Resource }) =>
        [Action].flat().flatMap((action) => [Resource].flat().map((each) => ({ action, resource: resolve(each) }))),
      );
}

const matches = (pattern: string, text: string) =>
  new RegExp(
    `^${pattern
      .replace(/[^\w*?]/g, '\\$&')
      .replaceAll('*', '.*')
      .replaceAll('?', '.')}$`,
  ).test(text);

export function refused(needs: Need[], grants: Need[]): Need[] {
  return needs.filter(
    (need) => !grants.some(({ action, resource }) => matches(action, need.action) && matches(resource, need.resource)),
  );
}
