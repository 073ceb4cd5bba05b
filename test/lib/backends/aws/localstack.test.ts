import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { CreateFunctionCommand, InvokeCommand, LambdaClient, waitUntilFunctionActiveV2 } from '@aws-sdk/client-lambda';
import { strToU8, zipSync } from 'fflate';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { withProcessLock } from '../../../../lib/backends/aws/localstack/process-lock.js';
import { combwalk, folderWith } from '../../../support/cloud-command.js';

async function serve(body: string) {
  const server = createServer((_, response) => response.end(body)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const close = () => server.close().closeAllConnections();
  return { port, close, env: { COMBWALK_LOCALSTACK_ENDPOINT: `http://127.0.0.1:${port}` } };
}

async function freePort() {
  const server = await serve('');
  server.close();
  return server;
}

test('a busy port gets one message with the remedy', async () => {
  const { env, port, close } = await serve('<html>another program</html>');
  onTestFinished(close);
  const { code, stderr } = await combwalk(['localstack', 'up'], { ...env, COMBWALK_CACHE_DIR: folderWith() });
  expect([code, stderr]).toEqual([3, expect.stringMatching(`^Port ${port} is in use.*\n.*another port.*\n$`)]);
});

test('no usable Python gets one message with the remedy', async () => {
  const empty = folderWith();
  const env = { ...(await freePort()).env, COMBWALK_CACHE_DIR: empty, PATH: empty, PYENV_ROOT: empty };
  const { code, stderr } = await combwalk(['localstack', 'up'], env);
  expect([code, stderr]).toEqual([3, expect.stringMatching(/^LocalStack needs Python 3.13 or 3.12.*\n.*uv.*\n$/)]);
});

test('an endpoint that is no address is a usage error', async () => {
  const { code, stderr } = await combwalk(['localstack', 'up'], { COMBWALK_LOCALSTACK_ENDPOINT: 'localhost:4566' });
  expect([code, stderr]).toEqual([2, expect.stringContaining('not an HTTP address')]);
});

test("someone else's LocalStack is used, and never stopped", async () => {
  const server = await serve('{"services":{"s3":"available"}}');
  onTestFinished(server.close);
  const env = { ...server.env, COMBWALK_CACHE_DIR: folderWith() };
  expect((await combwalk(['localstack', 'up'], env)).output).toMatch(/^LocalStack already answers/);
  expect((await combwalk(['localstack', 'down'], env)).output).toContain('leaves it running');
});

test('the lock admits one caller at a time, and is taken from a dead process', async () => {
  const folder = join(folderWith(), 'lock');
  mkdirSync(folder);
  symlinkSync(String(2 ** 30), join(folder, '7'));
  const events: string[] = [];
  const work = async () => {
    events.push('in');
    await sleep(20);
    events.push('out');
  };
  await Promise.all([1, 2, 3].map(() => withProcessLock(folder, work)));
  expect(events.join(' ')).toBe('in out in out in out');
});

describe('a LocalStack of our own', async () => {
  const { env, port } = await freePort();
  const client = new LambdaClient({ endpoint: env.COMBWALK_LOCALSTACK_ENDPOINT });
  afterAll(() => combwalk(['localstack', 'down'], env));

  const HANDLER = `
    const fs = require('node:fs');
    let calls = 0;
    exports.run = async ({ then }) => {
      const tmp = require('node:os').tmpdir();
      if (then) {
        const child = require('node:child_process').spawn('sleep', ['600'], { detached: true });
        fs.writeFileSync(tmp + '/child', String(child.pid));
      }
      if (then === 'exit') process.exit(7);
      while (then === 'spin');
      const child = fs.existsSync(tmp + '/child') && Number(fs.readFileSync(tmp + '/child'));
      return { calls: ++calls, env: process.env, child };
    };`;
  async function invoke(event = {}) {
    const { Payload } = await client.send(new InvokeCommand({ FunctionName: 'f', Payload: JSON.stringify(event) }));
    return JSON.parse(Payload?.transformToString() as string);
  }
  const runs = (pid: number) => existsSync(`/proc/${pid}`) && readFileSync(`/proc/${pid}/cmdline`, 'utf8') !== '';

  test('starts once for callers that come together', async () => {
    const results = await Promise.all([1, 2, 3].map(() => combwalk(['localstack', 'up'], { ...env, OF_SHELL: '1' })));
    expect(results.map(({ code }) => code)).toEqual([0, 0, 0]);
    expect(results.filter(({ output }) => output.includes('stays up until'))).toHaveLength(1);
  }, 600_000);

  test('listens on 127.0.0.1 alone', async () => {
    // A server on every interface would also answer at this other loopback address.
    const socket = connect({ host: '127.0.0.2', port, signal: AbortSignal.timeout(2_000) });
    await expect(once(socket, 'connect')).rejects.toThrow();
  });

  const answerTo = async (headers: Record<string, string>) => {
    const [response] = await once(get({ host: '127.0.0.1', port, path: '/_localstack/health', headers }), 'response');
    return `${response.statusCode} ${await text(response)}`;
  };

  test.each([
    [{ host: `localhost:${port}` }, /^200/],
    [{ host: `foreign.example:${port}` }, /^403 .*only at 127.0.0.1/],
    [{ host: '127.0.0.1.foreign.example' }, /^403/],
    [{ origin: 'https://app.localstack.cloud' }, /^403 .*no browser/],
    [{ origin: `http://127.0.0.1:${port}`, connection: 'upgrade', upgrade: 'websocket' }, /^403/],
    [{ origin: 'null' }, /^403/],
    [{ 'sec-fetch-site': 'cross-site' }, /^403/],
  ])('answers %j with %s', async (headers, answer) => {
    expect(await answerTo(headers)).toMatch(answer);
  });

  // Only root can start a process as another user.
  test.skipIf(process.getuid?.() !== 0)('refuses another user', async () => {
    const script = `process.setuid(65534); fetch('${env.COMBWALK_LOCALSTACK_ENDPOINT}/_localstack/health').then((reply) => reply.text()).then(console.log)`;
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', script]);
    expect(stdout).toContain('answers only the user who started it');
  });

  test('starts no service that would open a port of its own', async () => {
    const authorization = 'AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/dynamodb/aws4_request';
    const answer = await fetch(env.COMBWALK_LOCALSTACK_ENDPOINT, {
      method: 'POST',
      headers: { authorization, 'x-amz-target': 'DynamoDB_20120810.ListTables' },
      body: '{}',
    });
    expect(await answer.text()).toContain('does not start dynamodb');
  });

  test('keeps an object whole when the sender of its next version hangs up', async () => {
    const bucket = `${env.COMBWALK_LOCALSTACK_ENDPOINT}/hang-ups`;
    await fetch(bucket, { method: 'PUT' });
    const next = 'n'.repeat(60_000);
    // The fault needs a hang-up while LocalStack handles the request, so these hang up at many different moments.
    for (let key = 0; key < 200; key++) {
      await fetch(`${bucket}/${key}`, { method: 'PUT', body: 'first' });
      const socket = connect(port, '127.0.0.1');
      const head = `PUT /hang-ups/${key} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: ${next.length}\r\n\r\n`;
      socket.write(head + next, () => setTimeout(() => socket.destroy(), key % 4));
      await once(socket, 'close');
    }
    for (let key = 0; key < 200; key++) {
      const reply = await fetch(`${bucket}/${key}`, { signal: AbortSignal.timeout(20_000) });
      expect(['first', next]).toContain(await reply.text());
    }
  });

  test('runs functions as Lambda does', async () => {
    await client.send(
      new CreateFunctionCommand({
        FunctionName: 'f',
        Runtime: 'nodejs24.x',
        Handler: 'index.run',
        Timeout: 2,
        Role: 'arn:aws:iam::000000000000:role/f',
        Environment: { Variables: { OF_FUNCTION: '1' } },
        Code: { ZipFile: zipSync({ 'index.js': strToU8(HANDLER) }) },
      }),
    );
    await waitUntilFunctionActiveV2({ client, minDelay: 0.2, maxDelay: 0.5, maxWaitTime: 60 }, { FunctionName: 'f' });
    const first = await invoke();
    expect([first.env.OF_FUNCTION, first.env.OF_SHELL, (await invoke()).calls]).toEqual(['1', undefined, 2]);

    for (const [then, errorType] of Object.entries({ spin: 'Sandbox.Timedout', exit: 'Runtime.ExitError' })) {
      expect(await invoke({ then })).toMatchObject({ errorType });
      const { calls, child } = await invoke();
      expect([calls, child > 0, runs(child)]).toEqual([1, true, false]);
    }
  });

  test('stops', async () => {
    expect((await combwalk(['localstack', 'down'], env)).output).toMatch(/^Stopped LocalStack/);
    expect((await combwalk(['localstack', 'down'], env)).output).toMatch(/^No LocalStack runs/);
  });
});
