// LocalStack runs functions as processes of this machine, so suites can take notes, and a step can signal its own function.

import {
  DeleteFunctionConcurrencyCommand,
  LambdaClient,
  PutFunctionConcurrencyCommand,
  UpdateFunctionConfigurationCommand,
  waitUntilFunctionUpdated,
} from '@aws-sdk/client-lambda';
import {
  CreateStateMachineCommand,
  DescribeExecutionCommand,
  DescribeStateMachineCommand,
  GetExecutionHistoryCommand,
  ListExecutionsCommand,
  SFNClient,
  StartExecutionCommand,
  StopExecutionCommand,
} from '@aws-sdk/client-sfn';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { definition } from '../../infra/state-machine.js';
import { awsProxy, setFunctionVariables } from '../support/aws-proxy.js';
import { localStack, unique } from '../support/localstack.js';
import { project, until } from '../support/project.js';
import { allGone, startUntil } from './processes.js';

const stack = unique('faults');
const ON = ['--on', 'localstack', '--stack', stack];
let cloud;
beforeAll(async () => {
  cloud = await localStack(stack);
});

/** `isFirst(name)` is true once. `hold(name)` notes the name, and waits until the test has written a file called so. */
function suiteProject(steps, env = {}) {
  const none = '/nonexistent';
  const p = project(
    {},
    { env: { COMBWALK_LEASE_MS: '4000', AWS_CONFIG_FILE: none, AWS_SHARED_CREDENTIALS_FILE: none, ...env } },
  );
  p.write(
    's.walk.ts',
    `import { existsSync, readFileSync, writeFileSync } from 'node:fs';
     import { setTimeout as sleep } from 'node:timers/promises';
     import { suite } from 'combwalk';
     const path = (name) => ${JSON.stringify(p.dir)} + '/' + name;
     const isFirst = (name) => !existsSync(path(name)) && !writeFileSync(path(name), '');
     const hold = async (name) => { note(name); while (!existsSync(path(name))) await sleep(20); };
     export const s = suite('s')${steps};`,
  );
  return p;
}

const modes = (...names) =>
  `.serial('mode', ${JSON.stringify(names)}, (mode) => note('enter ' + mode), { undo: (mode) => note('undo ' + mode) })`;

async function executionsOf(runId) {
  const command = new ListExecutionsCommand({ stateMachineArn: cloud.deployment.stateMachine });
  const { executions } = await cloud.connection.client(SFNClient).send(command);
  return executions.filter(({ name }) => name.startsWith(runId));
}

test('a function that is killed past a barrier costs a new pass, over several executions', async () => {
  const p = suiteProject(
    `${modes('a')}.check('use', async () => {
      note('use');
      if (!isFirst('killed')) return;
      note(process.pid);
      process.kill(process.ppid, 'SIGKILL');
      await sleep(60_000);
    })`,
    { COMBWALK_ROUNDS_PER_EXECUTION: '5' },
  );
  const summary = await p.summary('run', ...ON);
  expect(summary).toMatchObject({ code: 0, passes: 2, counts: { planned: 1, passed: 1 } });
  expect(summary.stderr).toContain('Runtime.ExitError');
  expect(
    p
      .notes()
      .filter((note) => !Number(note))
      .join(),
  ).toBe('enter a,use,undo a,enter a,use,undo a');
  expect((await executionsOf(summary.runId)).length).toBeGreaterThan(1);
  await allGone(p.notes().filter(Number));
});

test('a long batch goes on in new invocations, and one that times out is issued again', async () => {
  const client = cloud.connection.client(LambdaClient);
  const FunctionName = cloud.deployment.functions.batch;
  const setTimeLimit = async (Timeout) => {
    await client.send(new UpdateFunctionConfigurationCommand({ FunctionName, Timeout }));
    await waitUntilFunctionUpdated({ client, minDelay: 0.2, maxDelay: 0.5, maxWaitTime: 60 }, { FunctionName });
  };
  await setTimeLimit(8);
  onTestFinished(() => setTimeLimit(900));
  // A frozen function cannot end in time by itself, so Lambda's own timeout ends it.
  const p = suiteProject(`.action('n', [1, 2, 3, 4, 5, 6, 7, 8], async (n) => {
    note(n, process.pid);
    if (n === 8 && isFirst('frozen')) process.kill(process.ppid, 'SIGSTOP');
    await sleep(600);
  })`);
  const summary = await p.summary('run', ...ON, '-j', '1', '--concurrency', '1');
  expect(summary).toMatchObject({ code: 0, counts: { planned: 8, passed: 8 } });
  expect(summary.stderr).toContain('Sandbox.Timedout');
  const workersOf = (walk) => p.notes().flatMap(([n, pid]) => (n === walk ? pid : []));
  expect([workersOf(1).length, workersOf(8).length]).toEqual([1, 2]);
  expect(workersOf(8)).not.toContain(workersOf(1)[0]);
  await allGone(p.notes().map(([, pid]) => pid));
});

test('idle functions take over the walks that a blocked batch has not started', async () => {
  // The first walk ends only once the last of its batch has run, which another function must therefore do.
  const p = suiteProject(`.action('n', [1, 2, 3, 4, 5, 6], (n) => (n === 1 ? hold(1) : void note(n)))`);
  const running = p.start(['run', ...ON, '-j', '2', '--concurrency', '1', '--timeout', '0', '--reporter', 'json'], {
    env: { COMBWALK_LEASE_MS: '' },
  });
  await until(() => p.notes().length === 6);
  p.write('1', '');
  expect(JSON.parse((await running.done).stdout)).toMatchObject({
    verdict: 'passed',
    segments: 6,
    batches: 4,
    errors: [],
  });
  expect(p.notes().sort()).toEqual([1, 2, 3, 4, 5, 6]);
});

test("a function starts the next branch's worker early, and does without one that has died", async () => {
  const p = suiteProject(`.serial('mode', [1, 2, 3], async (mode) => {
    const siblings = () => readFileSync('/proc/' + process.ppid + '/task/' + process.ppid + '/children', 'utf8').match(/\\d+/g);
    const spares = siblings().map(Number).filter((pid) => pid !== process.pid);
    note({ pid: process.pid, spares });
    if (mode !== 2) return;
    process.kill(spares[0], 'SIGKILL');
    while (siblings().length > 1) await sleep(20);
  })`);
  expect((await p.start(['run', ...ON]).done).code).toBe(0);
  const [first, second, third] = p.notes();
  expect([first.spares, third.spares]).toEqual([[second.pid], []]);
  expect(second.spares).not.toContain(third.pid);
});

test('the Distributed Map reads its batches again after a failed read', async () => {
  const client = cloud.connection.client(SFNClient);
  const { bucket, functions, stateMachine: stateMachineArn } = cloud.deployment;
  const { Segments } = (definition({ partition: 'aws', bucket, functions }) as any).States;
  const { roleArn } = await client.send(new DescribeStateMachineCommand({ stateMachineArn }));
  const States = { Segments, Advance: { Type: 'Succeed' } };
  const machine = await client.send(
    new CreateStateMachineCommand({
      name: stack,
      roleArn,
      definition: JSON.stringify({ StartAt: 'Segments', States }),
    }),
  );
  // LocalStack's reader fails in this way only for JSON that is no array.
  await cloud.store.put('list.json', Buffer.from('{}'));
  const input = JSON.stringify({ batchesKey: 'list.json', workers: 1 });
  const execution = await client.send(new StartExecutionCommand({ stateMachineArn: machine.stateMachineArn, input }));
  const history = async () => JSON.stringify(await client.send(new GetExecutionHistoryCommand(execution)));
  await until(async () => (await history()).includes('States.ItemReaderFailed'));
  await cloud.store.put('list.json', Buffer.from('[]'));
  // A Map that had given up would have added its error.
  const output = async () => JSON.parse((await client.send(new DescribeExecutionCommand(execution))).output ?? '{}');
  await expect.poll(output, { timeout: 30_000 }).toEqual(JSON.parse(input));
});

test('two runs that share a reserved concurrency of 2 are throttled, and run each walk once', async () => {
  const client = cloud.connection.client(LambdaClient);
  const FunctionName = cloud.deployment.functions.batch;
  await client.send(new PutFunctionConcurrencyCommand({ FunctionName, ReservedConcurrentExecutions: 2 }));
  onTestFinished(() => client.send(new DeleteFunctionConcurrencyCommand({ FunctionName })));
  const [first, second] = [0, 1].map(() => suiteProject(`.action('n', ['a', 'b'], hold)`));
  const running = await startUntil(first, 'a', ['run', ...ON]);
  await until(() => first.notes().length === 2);

  for (const name of ['a', 'b']) second.write(name, '');
  const throttled = second.start(['run', ...ON, '--reporter', 'json']);
  // Its inline Map has given up, and the Distributed Map has had time to try the batches.
  const newest = async () => (await cloud.store.list('runs/')).at(-1);
  const before = await newest();
  await until(
    async () => (await newest()) !== before && cloud.store.has(`runs/${await newest()}/turns/000001/batches.json`),
  );
  await new Promise((resolve) => setTimeout(resolve, 1000));
  expect(second.notes()).toEqual([]);

  for (const name of ['a', 'b']) first.write(name, '');
  const passed = { verdict: 'passed', batches: 2, errors: [] };
  expect([await running.summary(), JSON.parse((await throttled.done).stdout)]).toMatchObject([passed, passed]);
  expect([first.notes().sort(), second.notes().sort()]).toEqual([
    ['a', 'b'],
    ['a', 'b'],
  ]);
});

test('a lock outlives its command; after StopExecution, resume undoes and runs only what is missing', async () => {
  const p = suiteProject(`${modes('a', 'b')}.check('use', ({ picks: { mode } }) => hold('use ' + mode))`);
  p.write('use a', '');
  await (await startUntil(p, 'use b', ['run', ...ON, '--lock', 'staging'])).kill();
  const id = (await cloud.store.list('runs/')).at(-1);
  const other = p.start(['run', ...ON, '--lock', 'staging']);
  await until(() => other.printed.stderr.includes(`Waiting for the lock "staging": run ${id}`));
  other.child.kill('SIGINT');
  await other.done;

  const [{ executionArn }] = await executionsOf(id);
  await cloud.connection.client(SFNClient).send(new StopExecutionCommand({ executionArn }));
  p.write('use b', '');
  expect(await p.summary('resume', id, ...ON)).toMatchObject({ code: 0, counts: { planned: 2, passed: 2 } });
  expect(p.notes().join()).toBe('enter a,use a,undo a,enter b,use b,undo b');
});

test('Ctrl-C winds a remote run down, and the command ends once that is done', async () => {
  const p = suiteProject(`${modes('a', 'b')}.check('use', () => hold('use'))`);
  const run = await startUntil(p, 'use', ['run', ...ON]);
  run.child.kill('SIGINT');
  const id = (await cloud.store.list('runs/')).at(-1);
  await until(() => cloud.store.has(`runs/${id}/stop-0.json`));
  p.write('use', '');
  expect(await run.summary()).toMatchObject({ code: 130, verdict: 'incomplete', counts: { passed: 1, missing: 1 } });
  expect(p.notes().join()).toBe('enter a,use,undo a');
});

test('a walk that is crowded out runs alone, and warnings arrive once', async () => {
  const p = suiteProject(`.param('v', [1, 2, 3, 4]).check('blocks', async () => {
    await sleep(20);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
    await sleep(1);
  })`);
  expect(await p.summary('run', ...ON, '-j1', '--concurrency', '12', '--timeout', '900')).toMatchObject({
    code: 0,
    counts: { passed: 4 },
    warnings: [expect.stringContaining('run again, alone')],
  });
});

test('a worker is continued after SIGSTOP, and work that its step left fails the run', async () => {
  const p = suiteProject(`.check('c', async () => {
    process.kill(process.pid, 'SIGSTOP');
    const { execFile } = await import('node:child_process');
    execFile('sh', ['-c', 'sleep 0.3; exit 1'], (error) => { throw error; });
  })`);
  expect(await p.summary('run', ...ON)).toMatchObject({ code: 1, counts: { passed: 1 }, errors: [{ kind: 'stray' }] });
});

// Last, since it leaves the functions pointing at its proxy.
test('a tenth of all S3 calls fail, and nothing is lost or runs twice', async () => {
  const injected = new Set();
  let count = 0;
  let creates = 0;
  const proxy = await awsProxy(({ service, headers }) => {
    if (service !== 's3') return undefined;
    // Create-only writes are counted apart, so that each kind of fault meets one.
    const isCreate = headers['if-none-match'] !== undefined;
    const turn = isCreate ? ++creates / 5 : ++count / 10;
    if (!Number.isInteger(turn)) return undefined;
    const race = isCreate ? { status: 409, code: 'ConditionalRequestConflict' } : 'drop request';
    const fault = [{ status: 503, code: 'SlowDown' }, 'drop reply', race][turn % 3];
    if (isCreate) injected.add(fault.status ?? fault);
    return fault;
  });
  onTestFinished(proxy.close);
  const stages = ['advance', 'serial', 'batch'];
  await Promise.all(stages.map((stage) => setFunctionVariables(cloud, stage, { AWS_ENDPOINT_URL: proxy.url })));
  const p = suiteProject(
    `.param('n', [1, 2])${modes('a', 'b')}.check('use', ({ picks: { n, mode } }) => { note('use ' + mode); return n + mode !== '2b'; })`,
    { AWS_ENDPOINT_URL: proxy.url, COMBWALK_LEASE_MS: '' },
  );
  const summary = await p.summary('run', '--on', 'aws', '--stack', stack, '-j', '2');
  expect(summary).toMatchObject({ code: 1, passes: 1, errors: [], counts: { planned: 4, passed: 3, failed: 1 } });
  expect(p.notes().join()).toBe('enter a,use a,use a,undo a,enter b,use b,use b,undo b');
  expect(injected).toEqual(new Set([503, 409, 'drop reply']));
});
