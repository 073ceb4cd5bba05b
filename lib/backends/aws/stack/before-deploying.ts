// What `deploy` reads from the account before it hands over to CDK.

import { type CombwalkError, InfrastructureError } from '../../../base/errors.js';
import type { StackSettings } from '../../../project/config/aws-config-type.js';
import { absentIf } from '../../../store/aws-call.js';
import { faultBehind } from '../../../store/aws-faults.js';
import {
  AssumeRoleCommand,
  CloudFormationClient,
  DescribeStackResourcesCommand,
  GetOpenIDConnectProviderCommand,
  IAMClient,
  STSClient,
} from '../../../store/aws-sdk.js';
import type { Connection } from '../connection.js';
import { callerIdentity } from './account.js';
import { GITHUB_ISSUER } from './deployment.js';

/** CDK's default qualifier, which is part of the names of its roles. */
const QUALIFIER = 'hnb659fds';

/** Reads as the user or, for a user who may only assume CDK's roles, with CDK's lookup role. */
export async function lookUp<T>(connection: Connection, read: (reader: Connection) => Promise<T>): Promise<T> {
  try {
    return await read(connection);
  } catch (error) {
    if (faultBehind(error) !== 'denied') throw error;
    const { account, arn } = await callerIdentity(connection);
    const RoleArn = `${iamOf(arn)}:role/cdk-${QUALIFIER}-lookup-role-${account}-${connection.config.region}`;
    const command = new AssumeRoleCommand({ RoleArn, RoleSessionName: 'combwalk-deploy' });
    const { Credentials: given } = await connection
      .call(`assume ${RoleArn}`, (attempt) => connection.client(STSClient).send(command, attempt))
      .catch((refusal) => {
        if (faultBehind(refusal) !== 'denied') throw refusal;
        throw new InfrastructureError(
          `${(error as CombwalkError).problem}\n${refusal.problem}`,
          "Deploying needs the right to assume CDK's roles (sts:AssumeRole on role/cdk-*), or an administrator's rights.",
          { cause: refusal.cause },
        );
      });
    const {
      AccessKeyId: accessKeyId = '',
      SecretAccessKey: secretAccessKey = '',
      SessionToken: sessionToken,
    } = given ?? {};
    const reader = connection.as({ accessKeyId, secretAccessKey, sessionToken });
    return read(reader).finally(() => reader.close());
  }
}

/** An account can have only one provider for GitHub. If it has one that this stack did not make, the stack uses that. */
export async function withExistingProvider(
  connection: Connection,
  github: StackSettings['github'],
  stackExists: boolean,
): Promise<StackSettings['github']> {
  if (!github || github.providerArn) return github;
  const providerArn = `${iamOf((await callerIdentity(connection)).arn)}:oidc-provider/${GITHUB_ISSUER}`;
  const isForeign = await lookUp(connection, async (reader) => {
    const command = new GetOpenIDConnectProviderCommand({ OpenIDConnectProviderArn: providerArn });
    const found = await reader.call("look for the account's provider for GitHub", (attempt) =>
      reader.client(IAMClient).send(command, attempt).catch(absentIf('NoSuchEntityException', 'NoSuchEntity')),
    );
    if (!found || !stackExists) return Boolean(found);
    const { StackResources = [] } = await reader.call('read the resources of the stack', (attempt) =>
      reader.client(CloudFormationClient).send(new DescribeStackResourcesCommand({ StackName: reader.stack }), attempt),
    );
    return !StackResources.some(
      ({ ResourceType, ResourceStatus }) =>
        ResourceType === 'AWS::IAM::OIDCProvider' && /^(CREATE|UPDATE)_COMPLETE$/.test(`${ResourceStatus}`),
    );
  });
  return isForeign ? { ...github, providerArn } : github;
}

/** The start of the ARNs of IAM in the caller's account. */
function iamOf(callerArn: string): string {
  const [, partition, , , account] = callerArn.split(':');
  return `arn:${partition}:iam::${account}`;
}
