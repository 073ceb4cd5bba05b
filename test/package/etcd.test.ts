import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { localStack } from '../support/localstack.js';
import { needs } from '../support/needs.js';
import { project, ROOT } from '../support/project.js';

const STALE = 'reads[read=serializable,fault=isolate]';

async function runExample(flags, triesLeft = 3) {
  const made = project({ 'package.json': '{ "type": "module" }' });
  cpSync(join(ROOT, 'examples/etcd'), made.dir, { recursive: true });
  const summary = await made.summary('run', '--no-confirm', '--reporter', 'jsonl=walks.jsonl', ...flags);
  const walks = made
    .read('walks.jsonl')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const failed = walks.filter(({ id, outcome }) => id && outcome !== 'passed');
  const linearizable = failed.filter(({ picks }) => picks.read === 'linearizable');
  expect(summary.errors).toEqual([]);
  expect(linearizable.filter(({ errorClass }) => errorClass === 'NotLinearizable')).toEqual([]);
  // A real cluster's timing is not seeded. On a busy machine a history may have no stale read, as when an election outlasts
  // the fault, or so many calls that timed out that it is too hard to decide.
  const errors = summary.failures.map(({ detail }) => detail.error.name).filter((name) => name !== 'NotDecided');
  const isClear = errors.length > 0 && linearizable.length === 0 && failed.some(({ id }) => id === STALE);
  if (!isClear && triesLeft > 0) {
    console.warn('The example is run again, after these failures:', failed);
    return runExample(flags, triesLeft - 1);
  }
  expect(linearizable).toEqual([]);
  expect(failed.map(({ id }) => id)).toContain(STALE);
  expect(errors).toEqual(['NotLinearizable']);
  return { made, summary };
}

describe.skipIf(!needs('etcd', 'etcd-server'))('the etcd example', { timeout: 240_000 }, () => {
  test('finds stale reads under isolation, and never blames linearizable reads', async () => {
    await runExample(['-j', '2']);
  });

  test("runs a cluster in each function on LocalStack, and a failed walk's history is pulled", async () => {
    (await localStack()).connection.close();
    const { made, summary } = await runExample(['--on', 'localstack', '--pick', 'fault=isolate']);
    expect(summary.batches).toBe(2);
    await made.cli('pull', summary.runId, '--on', 'localstack');
    expect((await made.cli('trace', STALE)).stdout).toMatch(/isolate\(n0\).*no order explains this/s);
  });
});
