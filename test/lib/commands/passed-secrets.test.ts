import { chmodSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CloudWatchLogsClient, FilterLogEventsCommand } from '@aws-sdk/client-cloudwatch-logs';
import {
  GetExecutionHistoryCommand,
  ListExecutionsCommand,
  SFNClient,
  StopExecutionCommand,
} from '@aws-sdk/client-sfn';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { type LocalStack, localStack } from '../../support/localstack.js';
import { project, ROOT, until } from '../../support/project.js';
import { filesHolding, holds } from '../../support/search-bytes.js';
import { SSHD, startSshd } from '../../support/sshd.js';

/** SHORT is too short to be masked, so the suites never print it. */
const PLANTED = { TOKEN: 'planted-token-4711', SHORT: 'zq~7x', FLAG: 'true' };
const PASS = Object.keys(PLANTED).flatMap((name) => ['--env', name]);
const UNSET = { TOKEN: undefined };
const MISSING = { code: 2, stderr: expect.stringContaining('The run takes TOKEN from the environment') };
const backwards = (text: string) => [...text].reverse().join('');
const SEEN = backwards(`${PLANTED.TOKEN} ${PLANTED.SHORT}`);

const HEAD = `import { existsSync, writeSync } from 'node:fs'; import { suite } from 'combwalk';
  const { TOKEN, SHORT, FLAG } = process.env;
  const look = () => note([...TOKEN + ' ' + SHORT].reverse().join(''));`;

/** Puts the token in an option, a state that crosses a barrier, a fixture's value, logs, an attachment and an error. */
const CARELESS = `${HEAD}
  import { fixture } from 'combwalk';
  const session = fixture({ scope: 'run', setup: () => 'Bearer ' + TOKEN });
  export const s = suite('s').use({ session }).param('url', () => ['https://' + TOKEN + '@example.com'])
    .action('login', [1], (_, { state, log, attach }) => {
      state.token = TOKEN; log('sent', TOKEN); attach('request', { TOKEN }); writeSync(1, 'raw ' + TOKEN + '\\n');
    })
    .serial('mode', ['a'], () => console.log(TOKEN), { undo() {} })
    .check('ok', ({ state }) => { look(); if (state.token === TOKEN) throw new Error('refused ' + TOKEN + ' ' + FLAG); });`;

/** Its one walk waits for the file `open`, between a serial action and its undo. */
const GATED = `${HEAD}
  export const s = suite('s').serial('mode', ['a'], () => {}, { undo: look }).check('wait', async () => {
    note('waiting');
    while (!existsSync(NOTES + '.open')) await new Promise((done) => setTimeout(done, 20));
    look();
  });`;

const withSuite = (suite: string, env = {}) =>
  project({ 's.walk.ts': suite, '.gitignore': '*\n!s.walk.ts\n!package.json' }, { env: { ...PLANTED, ...env } });
type Project = ReturnType<typeof project>;

const isLeakIn = (bytes: Uint8Array | string) => holds(bytes, PLANTED.TOKEN) || holds(bytes, PLANTED.SHORT);
const leaksIn = (folder: string) => [PLANTED.TOKEN, PLANTED.SHORT].flatMap((text) => filesHolding(folder, text));
const isPrivate = (path: string) => (statSync(path).mode & 0o077) === 0;

/** Runs the careless suite, writes every report, pulls the run and its trace, and searches all that this printed or wrote. */
async function runCarelessly(p: Project, ...on: string[]): Promise<string> {
  const reports = ['default', 'html=r.html', 'json=r.json', 'junit=r.xml'].flatMap((each) => ['--reporter', each]);
  const run = await p.cli('run', ...PASS, ...on, '--trace', 'all', '--verbose', ...reports);
  expect(run, run.stderr).toMatchObject({ code: 1, stdout: expect.stringContaining('refused *** true') });
  expect(p.notes()).toEqual([SEEN]);
  const { runId } = JSON.parse(p.read('r.json'));
  const others = await Promise.all([
    p.cli('pull', runId, '--out', 'pulled', ...on),
    p.cli('pull', runId, '0', '--out', 'trace.json', ...on),
  ]);
  expect(others.map(({ code }) => code)).toEqual([0, 0]);
  expect([isLeakIn(JSON.stringify([run, others])), leaksIn(p.dir)]).toEqual([false, []]);
  // The page holds its data as gzip in base64.
  const packed = (p.read('r.html').match(/H4sI[\w+/=]+/g) ?? []).map((text) => Buffer.from(text, 'base64'));
  expect([packed.some((bytes) => holds(bytes, 'refused ***')), packed.some(isLeakIn)]).toEqual([true, false]);
  return runId;
}

test('locally, no byte holds a passed value, and each later command takes it from its own environment', async () => {
  const p = withSuite(CARELESS);
  await runCarelessly(p);
  const later = [['replay', '0'], ['replay', 'trace.json'], ['explain'], ['run', '--last-failed']];
  for (const result of await Promise.all(later.map((args) => p.start(args, { env: UNSET }).done)))
    expect(result).toMatchObject(MISSING);
  expect(p.notes()).toEqual([SEEN]);
  for (const args of later) {
    const { stdout, stderr } = await p.cli(...args);
    expect([stdout.includes('refused *** true'), isLeakIn(stdout + stderr)]).toEqual([true, false]);
  }
  expect([p.notes(), leaksIn(p.dir)]).toEqual([Array(Math.max(5, p.notes().length)).fill(SEEN), []]);
});

test('--watch and a program pass secrets too, also over a plain variable of the same name', async () => {
  const p = withSuite(CARELESS);
  p.write('combwalk.config.js', `export default { env: { TOKEN: process.env.TOKEN }, secrets: { SHORT: 'env' } };`);
  p.write(
    'program.mjs',
    `import { run } from ${JSON.stringify(join(ROOT, 'dist/runner.js'))};
     console.log((await run({ secrets: { TOKEN: 'env' } })).failures[0].message);`,
  );
  expect((await p.start([], { entry: 'program.mjs' }).done).stdout).toBe('refused *** true\n');
  const watch = p.start(['run', '--watch', '--env', 'TOKEN']);
  await until(() => watch.printed.stdout.includes('refused *** true'));
  watch.child.kill('SIGINT');
  expect([isLeakIn(JSON.stringify(await watch.done)), leaksIn(p.dir)]).toEqual([false, []]);
});

test('a passed value is masked in what a preload prints before it fails', async () => {
  const p = withSuite(CARELESS);
  p.write('preload.mjs', `throw new Error('early ' + process.env.TOKEN);`);
  p.write('combwalk.config.js', `export default { nodeArgs: ['--import', './preload.mjs'] };`);
  const { stderr } = await p.cli('run', ...PASS);
  expect([stderr.includes('early ***'), isLeakIn(stderr)]).toEqual([true, false]);
});

test('stop and resume ask for a passed value before they change anything', async () => {
  const p = withSuite(GATED);
  const run = p.start(['run', ...PASS]);
  await until(() => p.notes().includes('waiting'));
  run.child.kill('SIGKILL');
  await run.done;
  expect(await p.start(['stop', 'latest'], { env: UNSET }).done).toMatchObject(MISSING);
  expect(await p.cli('stop', 'latest')).toMatchObject({ code: 0 });
  expect(await p.start(['resume', 'latest'], { env: UNSET }).done).toMatchObject(MISSING);
  expect(p.notes()).toEqual(['waiting', SEEN]);
  p.write('notes.jsonl.open', '');
  expect(await p.summary('resume', 'latest')).toMatchObject({ code: 0, counts: { passed: 1 } });
  expect(leaksIn(p.dir)).toEqual([]);
});

test("only the user can read runs and caches, and a folder of the user's own stays as it is", async () => {
  const p = project({
    's.walk.ts': `import { suite } from 'combwalk'; export const s = suite('s').check('ok', () => true);`,
  });
  const at = (name: string) => join(p.dir, name);
  const open = ['.combwalk', 'mine', 'mine/runs', 'caches', 'caches/compiled'];
  for (const name of open) {
    mkdirSync(at(name));
    chmodSync(at(name), 0o755);
  }
  const env = { COMBWALK_CACHE_DIR: at('caches') };
  const runs = ['.combwalk', 'new/out', 'mine'].map((folder) => p.start(['run', '--output-dir', folder], { env }).done);
  expect(await Promise.all(runs)).toMatchObject([{ code: 0 }, { code: 0 }, { code: 0 }]);
  const inside = ['mine', 'caches'].flatMap((folder) => readdirSync(at(folder)).map((name) => join(folder, name)));
  expect([...open, 'new/out', ...inside].filter((name) => !isPrivate(at(name)))).toEqual(['mine', 'caches']);
});

test.skipIf(!SSHD)(
  "on SSH, no byte here or on the host holds a passed value, and the host's cache is private",
  async () => {
    const sshd = await startSshd();
    onTestFinished(sshd.stop);
    mkdirSync(sshd.cache, { recursive: true, mode: 0o755 });
    await runCarelessly(withSuite(CARELESS, sshd.env), '--on', 'ssh', '--hosts', 'lab=1');
    expect(leaksIn(dirname(dirname(dirname(sshd.cache))))).toEqual([]);
    expect(new Set(readdirSync(sshd.cache).map((name) => isPrivate(join(sshd.cache, name))))).toEqual(new Set([true]));
  },
);

describe('on LocalStack', () => {
  const ON = ['--on', 'localstack'];
  let cloud: LocalStack;
  beforeAll(async () => {
    cloud = await localStack();
  });
  const secretsOf = (runId: string) => cloud.store.list(`secrets/${runId}/`);

  async function executionsOf(runId: string) {
    const command = new ListExecutionsCommand({ stateMachineArn: cloud.deployment.stateMachine, maxResults: 1000 });
    const { executions = [] } = await cloud.connection.client(SFNClient).send(command);
    return executions.filter(({ name }) => name?.startsWith(runId));
  }

  test("no report, pulled object, execution's history or function's log holds a passed value", async () => {
    const runId = await runCarelessly(withSuite(CARELESS, { COMBWALK_ROUNDS_PER_EXECUTION: '5' }), ...ON);
    expect(await secretsOf(runId)).toEqual([]);
    const { connection, deployment, store } = cloud;
    const histories = (await executionsOf(runId)).map(({ executionArn }) =>
      connection.client(SFNClient).send(new GetExecutionHistoryCommand({ executionArn, maxResults: 1000 })),
    );
    const logs = Object.values(deployment.functions).map((name) =>
      connection.client(CloudWatchLogsClient).send(new FilterLogEventsCommand({ logGroupName: `/aws/lambda/${name}` })),
    );
    expect(histories.length).toBeGreaterThan(1);
    for (const text of (await Promise.all([...histories, ...logs])).map((each) => JSON.stringify(each)))
      expect([text.includes(runId), isLeakIn(text)]).toEqual([true, false]);
    const [record] = (await store.list('history/')).filter((name) => name.startsWith(runId));
    expect(isLeakIn((await store.get(`history/${record}`)) as Uint8Array)).toBe(false);
  });

  test('the object goes when an execution is stopped or a run ends, with no command to see it', async () => {
    const p = withSuite(GATED, { COMBWALK_LEASE_MS: '4000' });
    const runId = (await p.cli('run', '--detach', ...PASS, ...ON)).stdout.trim();
    await until(() => p.notes().includes('waiting'));
    expect(await secretsOf(runId)).toHaveLength(1);
    const [{ executionArn }] = await executionsOf(runId);
    await cloud.connection.client(SFNClient).send(new StopExecutionCommand({ executionArn }));
    p.write('notes.jsonl.open', '');
    await until(async () => (await secretsOf(runId)).length === 0);

    expect(await p.start(['stop', runId, ...ON], { env: UNSET }).done).toMatchObject(MISSING);
    expect(await p.cli('stop', runId, ...ON)).toMatchObject({ code: 0 });
    expect([p.notes(), await secretsOf(runId)]).toEqual([['waiting', SEEN, SEEN], []]);

    const second = (await p.cli('run', '--detach', ...PASS, ...ON)).stdout.trim();
    await until(async () => (await secretsOf(second)).length === 0);
    expect(await p.summary('report', second, ...ON)).toMatchObject({ verdict: 'passed' });
  });
});
