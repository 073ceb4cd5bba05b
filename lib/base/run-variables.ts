// The variables that a run gives its workers. Those of `env` are stored with the run. Of a secret, only the name is
// stored, with the location from which its value comes: SSM, Secrets Manager, or the environment of the command.

import { UsageError } from './errors.js';

type ByName = Record<string, string>;

/** A run's variables as they are stored: `env` has values, and `secrets` has locations. */
export interface RunVariables {
  env: ByName;
  secrets: ByName;
}

/** The location of a passed secret: one that `--env NAME` takes from the command's environment, on every backend. */
export const FROM_ENVIRONMENT = 'env';

/** A shorter passed value, such as `true` or `1`, also occurs in texts that have nothing to do with it. */
const MIN_MASKED_LENGTH = 8;

const where = (all: ByName, test: (name: string, text: string) => boolean): ByName =>
  Object.fromEntries(Object.entries(all).filter(([name, text]) => test(name, text)));

export const passedSecrets = (secrets: ByName): ByName =>
  where(secrets, (_, location) => location === FROM_ENVIRONMENT);
export const secretsInAws = (secrets: ByName): ByName => where(secrets, (_, location) => location !== FROM_ENVIRONMENT);

/** The config's variables, over those of an `earlier` run whose walks run again. That run's passed secrets must be set. */
export function runVariablesOf(config: Partial<RunVariables>, earlier?: RunVariables): RunVariables {
  const passed = passedSecrets(earlier?.secrets ?? {});
  requireSecrets(passed);
  const secrets = { ...config.secrets, ...passed };
  // A secret overrides a plain variable of its name, which may well have the same value and so must not be stored.
  return { env: where({ ...earlier?.env, ...config.env }, (name) => !Object.hasOwn(secrets, name)), secrets };
}

/** On this machine, a secret's value is that of the variable with its name. */
export function secretsFromEnvironment(secrets: ByName): ByName {
  return Object.fromEntries(
    Object.keys(secrets).flatMap((name) => (process.env[name] === undefined ? [] : [[name, process.env[name]]])),
  );
}

export function requireSecrets(secrets: ByName): void {
  const absent = Object.keys(secrets).filter((name) => process.env[name] === undefined);
  if (absent.length === 0) return;
  const names = absent.join(' and ');
  if (absent.some((name) => secrets[name] === FROM_ENVIRONMENT))
    throw new UsageError(
      `The run takes ${names} from the environment, where ${absent.length > 1 ? 'they are' : 'it is'} not set.`,
      `No run stores the value of \`--env NAME\`. Set ${names} for this command too.`,
    );
  throw new UsageError(
    `The config declares the ${absent.length > 1 ? `secrets ${names}, which are` : `secret ${names}, which is`} not set.`,
    `Outside AWS a secret comes from the environment: set ${names}.`,
  );
}

/**
 * What a worker is given, which must never be stored: `env` has every value, and `secrets` has those to mask. By
 * default the secrets' values are those of this machine.
 */
export function workerVariables(
  { env, secrets }: RunVariables,
  values: ByName = secretsFromEnvironment(secrets),
): { env: ByName; secrets: ByName } {
  return {
    env: { ...env, ...values },
    secrets: where(values, (name, value) => secrets[name] !== FROM_ENVIRONMENT || value.length >= MIN_MASKED_LENGTH),
  };
}
