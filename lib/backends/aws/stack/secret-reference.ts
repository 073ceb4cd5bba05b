import { UsageError } from '../../../base/errors.js';

export interface SecretReference {
  service: 'ssm' | 'secretsmanager';
  /** A name or an ARN. */
  id: string;
  /** A field of a secret that holds JSON. */
  field?: string;
}

/** Reads `ssm:/name`, `/name`, `secretsmanager:name` or an ARN of either, each with an optional `#field`. */
export function parseSecretReference(text: string, variable?: string): SecretReference {
  const [, location = '', field] = /^([^#]*)(?:#(.+))?$/.exec(text) ?? [];
  const inArn = /^arn:[\w-]+:(ssm|secretsmanager):[\w-]+:\d{12}:\S+$/.exec(location)?.[1];
  const [, named, name] = /^(?:(ssm|secretsmanager):|(?=\/))([\w/+=.@!*-]+)$/.exec(location) ?? [];
  if (!inArn && !name) {
    // The text is not shown: it may be the secret itself.
    throw new UsageError(
      `${variable ? `Secret ${variable}` : 'A secret'} does not name a location in SSM or Secrets Manager.`,
      'Write "ssm:/path/name", "secretsmanager:name" or an ARN. Add "#field" for one field of a JSON secret.',
    );
  }
  return { service: (inArn ?? named ?? 'ssm') as SecretReference['service'], id: name ?? location, field };
}
