import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { parseSecretReference, type SecretReference } from '../lib/backends/aws/stack/secret-reference.js';
import { InfrastructureError, isCombwalkError, UsageError } from '../lib/base/errors.js';
import { callAws, ONE_ATTEMPT, type Patience } from '../lib/store/aws-call.js';

const REMEDY =
  'Check that it exists in this region, and that the stack may read it: `combwalk deploy` grants the secrets that the ' +
  'config declares, and the construct those in its `secrets`.';

/** Reads one declared secret. No error shows any part of its value. */
export async function resolveSecret(variable: string, text: string, patience: Patience): Promise<string> {
  const reference = parseSecretReference(text, variable);
  const name = `secret ${variable} (${text})`;
  const value = await callAws(`read ${name}`, patience, ({ abortSignal }) => fetchValue(reference, abortSignal)).catch(
    (error) => {
      throw isCombwalkError(error) ? new InfrastructureError(error.problem, REMEDY) : error;
    },
  );
  if (value === undefined) throw new UsageError(`The ${name} is binary.`, 'Store it as text.');
  if (reference.field === undefined) return value;

  const field = fieldsOf(value).get(reference.field);
  if (field === undefined) {
    throw new UsageError(`The ${name} is not a JSON object with that field.`, 'Correct what follows the "#".');
  }
  return typeof field === 'string' ? field : JSON.stringify(field);
}

async function fetchValue({ service, id }: SecretReference, abortSignal: AbortSignal): Promise<string | undefined> {
  const config = { ...ONE_ATTEMPT, ...(id.startsWith('arn:') && { region: id.split(':')[3] }) };
  if (service === 'ssm') {
    const client = new SSMClient(config);
    const reply = client.send(new GetParameterCommand({ Name: id, WithDecryption: true }), { abortSignal });
    return (await reply.finally(() => client.destroy())).Parameter?.Value;
  }
  const client = new SecretsManagerClient(config);
  const reply = client.send(new GetSecretValueCommand({ SecretId: id }), { abortSignal });
  return (await reply.finally(() => client.destroy())).SecretString;
}

function fieldsOf(json: string): Map<string, unknown> {
  try {
    return new Map(Object.entries(JSON.parse(json)));
  } catch {
    // The parser's message quotes the text.
    return new Map();
  }
}
