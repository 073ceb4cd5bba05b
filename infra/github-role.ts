import { Duration } from 'aws-cdk-lib';
import { type IManagedPolicy, OidcProviderNative, Role, WebIdentityPrincipal } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { UsageError } from '../lib/base/errors.js';
import type { GitHubProps } from './props.js';

const ISSUER = 'token.actions.githubusercontent.com';
const AUDIENCE = 'sts.amazonaws.com';

export function githubRole(scope: Construct, props: GitHubProps, policy: IManagedPolicy): Role {
  const { repository, subjects = ['*'] } = props;
  if (!/^[\w-]+(@\d+)?\/[\w.-]+(@\d+)?$/.test(repository)) {
    throw new UsageError(
      `github.repository is ${JSON.stringify(repository)}, which is not one repository.`,
      'Write "owner/name", or "owner@id/name@id" for a repository created since 15 July 2026.',
    );
  }
  const providerArn =
    props.providerArn ??
    new OidcProviderNative(scope, 'GitHubProvider', { url: `https://${ISSUER}`, clientIds: [AUDIENCE] })
      .oidcProviderArn;
  return new Role(scope, 'GitHubRole', {
    description: `Lets the workflows of ${repository} start combwalk runs`,
    assumedBy: new WebIdentityPrincipal(providerArn, {
      StringEquals: { [`${ISSUER}:aud`]: AUDIENCE },
      StringLike: { [`${ISSUER}:sub`]: subjects.map((subject) => `repo:${repository}:${subject}`) },
    }),
    // Six hours is the longest that a GitHub job may run.
    maxSessionDuration: Duration.hours(6),
    managedPolicies: [policy],
  });
}
