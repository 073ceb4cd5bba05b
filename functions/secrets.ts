import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { GetParametersCommand, SSMClient } from '@aws-sdk/client-ssm';
import { readPassedSecrets } from '../lib/backends/aws/passed-secrets.js';
import { parseSecretReference, type SecretReference } from '../lib/backends/aws/stack/secret-reference.js';
import { InfrastructureError, isCombwalkError, UsageError } from '../lib/base/errors.js';
import { secretsInAws } from '../lib/base/run-variables.js';
import { callAws, ONE_ATTEMPT, type Patience } from '../lib/store/aws-call.js';
import { faultBehind } from '../lib/store/aws-faults.js';
import type { RunStore } from '../lib/store/run-store.js';

const NAMES_IN_A_REQUEST = 10;
const REMEDY =
  'Check that it exists in this region, and that the stack may read it: `combwalk deploy` grants the secrets that the ' +
  'config declares, and the construct those in its `secrets`.';
const THROTTLED_REMEDY =
  'Parameter Store answers 40 requests a second by default. Use fewer --workers, raise its throughput, or keep the secrets in Secrets Manager.';

interface Wanted extends SecretReference {
  variable: string;
  /** For messages. */
  name: string;
  region?: string;
}

/** The value of each of a run's secrets. */
export async function secretsOfRun(run: RunStore, patience: Patience): Promise<Record<string, string>> {
  const { secrets } = (await run.record()).settings;
  const [declared, passed] = await Promise.all([
    resolveSecrets(secretsInAws(secrets), patience),
    readPassedSecrets(run),
  ]);
  return { ...declared, ...passed };
}

/** Reads the secrets that SSM and Secrets Manager keep, in as few requests as the services allow. No error shows any part of a value. */
export async function resolveSecrets(
  secrets: Record<string, string>,
  patience: Patience,
): Promise<Record<string, string>> {
  const read = async (request: Wanted[]) => {
    const doing = `read ${request.map(({ name }) => name).join(', ')}`;
    const values = await callAws(doing, patience, ({ abortSignal }) => fetchValues(request, abortSignal)).catch(
      (error) => {
        if (!isCombwalkError(error)) throw error;
        const fault = faultBehind(error);
        if (fault === 'throttled' && request[0].service === 'ssm')
          throw new InfrastructureError(error.problem, THROTTLED_REMEDY);
        throw fault && fault !== 'denied' ? error : new InfrastructureError(error.problem, REMEDY);
      },
    );
    return request.map((wanted, at) => [wanted.variable, secretIn(wanted, values[at])]);
  };
  return Object.fromEntries((await Promise.all(requestsFor(secrets).map(read))).flat());
}

/** One request reads ten parameters of one region, or one secret, for all the variables that name them. */
function requestsFor(secrets: Record<string, string>): Wanted[][] {
  const requests: Wanted[][] = [];
  for (const [variable, text] of Object.entries(secrets)) {
    const reference = parseSecretReference(text, variable);
    const { service, id } = reference;
    const region = id.startsWith('arn:') ? id.split(':')[3] : undefined;
    const alike = requests.filter(([other]) => other.service === service && other.region === region);
    const request =
      alike.find((each) => idsOf(each).includes(id)) ??
      alike.find((each) => service === 'ssm' && idsOf(each).length < NAMES_IN_A_REQUEST);
    const wanted = { ...reference, variable, region, name: `secret ${variable} (${text})` };
    if (request) request.push(wanted);
    else requests.push([wanted]);
  }
  return requests;
}

const idsOf = (request: Wanted[]): string[] => [...new Set(request.map(({ id }) => id))];

/** The text that each of the wanted secrets holds, in order. */
async function fetchValues(request: Wanted[], abortSignal: AbortSignal): Promise<(string | undefined)[]> {
  const [{ service, id: SecretId, region }] = request;
  const config = { ...ONE_ATTEMPT, region };
  if (service === 'secretsmanager') {
    const client = new SecretsManagerClient(config);
    const reply = await client
      .send(new GetSecretValueCommand({ SecretId }), { abortSignal })
      .finally(() => client.destroy());
    return request.map(() => reply.SecretString);
  }
  const client = new SSMClient(config);
  const command = new GetParametersCommand({ Names: idsOf(request), WithDecryption: true });
  const { Parameters = [] } = await client.send(command, { abortSignal }).finally(() => client.destroy());
  const bare = (name = '') => name.replace(/^\//, '');
  return request.map(({ id, name }) => {
    const found = Parameters.find(({ Name, ARN }) => ARN === id || bare(Name) === bare(id));
    if (!found) throw new InfrastructureError(`Could not read ${name}: ParameterNotFound`, REMEDY);
    return found.Value;
  });
}

function secretIn({ name, field }: Wanted, text: string | undefined): string {
  if (text === undefined) throw new UsageError(`The ${name} is binary.`, 'Store it as text.');
  if (field === undefined) return text;
  const value = fieldsOf(text).get(field);
  if (value === undefined) {
    throw new UsageError(`The ${name} is not a JSON object with that field.`, 'Correct what follows the "#".');
  }
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function fieldsOf(json: string): Map<string, unknown> {
  try {
    return new Map(Object.entries(JSON.parse(json)));
  } catch {
    // Drop the parser's error, because its message quotes the secret.
    return new Map();
  }
}
