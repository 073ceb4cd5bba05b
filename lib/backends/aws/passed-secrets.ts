// The values of `--env NAME` reach the functions as one object, which exists only while an execution carries the run on.
// An execution's input would not do: Step Functions shows it to every reader, for 90 days. The object lies outside
// `runs/`, so that neither `pull` nor the reader policy reaches it.

import { randomUUID } from 'node:crypto';
import * as z from 'zod/mini';
import { InfrastructureError } from '../../base/errors.js';
import { passedSecrets, secretsFromEnvironment } from '../../base/run-variables.js';
import { count } from '../../base/schema.js';
import { FORMAT } from '../../base/versions.js';
import { packRecord, parseRecord, unpackText } from '../../store/record-codec.js';
import type { RunStore } from '../../store/run-store.js';

const PassedSecrets = z.object({ format: count, values: z.record(z.string(), z.string()) });

/** Each start has a key of its own, so that tidying up late after one execution cannot take the next one's values. */
export const SecretsKey = z.string().check(z.regex(/^secrets\/[\w-]+\/[\w-]+\.json$/));

const folderOf = (run: RunStore): string => `secrets/${run.id}/`;

/** Stores the values from this process's environment in place of any earlier ones, and gives their key if there are any. */
export async function putPassedSecrets(run: RunStore): Promise<string | undefined> {
  const values = secretsFromEnvironment(passedSecrets((await run.record()).settings.secrets));
  if (Object.keys(values).length === 0) return undefined;
  const key = `${folderOf(run)}${randomUUID()}.json`;
  await run.store.remove(folderOf(run));
  const record: z.infer<typeof PassedSecrets> = { format: FORMAT, values };
  await run.store.put(key, packRecord(record));
  return key;
}

export async function readPassedSecrets(run: RunStore): Promise<Record<string, string>> {
  const names = Object.keys(passedSecrets((await run.record()).settings.secrets));
  if (names.length === 0) return {};
  // The error leaves out the parser's message, which may quote a secret.
  const gone = (): InfrastructureError =>
    new InfrastructureError(
      `The store no longer has this run's ${names.join(' and ')}.`,
      `Finish the run with \`combwalk resume ${run.id}\`, with each of them set in its environment.`,
    );
  const [name] = await run.store.list(folderOf(run));
  const bytes = name && (await run.store.get(folderOf(run) + name));
  if (!bytes) throw gone();
  return parseRecord(PassedSecrets, () => unpackText(bytes), folderOf(run) + name, gone).values;
}
