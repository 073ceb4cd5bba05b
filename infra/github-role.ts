import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { type IManagedPolicy, OidcProviderNative, Role, WebIdentityPrincipal } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { GITHUB_ISSUER as ISSUER } from '../lib/backends/aws/stack/deployment.js';
import { UsageError } from '../lib/base/errors.js';
import type { GitHubProps } from './props.js';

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
    new OidcProviderNative(scope, 'GitHubProvider', {
      url: `https://${ISSUER}`,
      clientIds: [AUDIENCE],
      // Keep the provider when the stack is deleted, because other roles of the account may have come to trust it.
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    }).oidcProviderArn;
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
