// What a real account and a company's network do to the command. A loopback proxy in front of LocalStack plays them.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Connection } from '../../../../lib/backends/aws/connection.js';
import { describeCaught } from '../../../../lib/backends/aws/function-messages.js';
import { workersWithin } from '../../../../lib/backends/aws/stack/account.js';
import { diagnose } from '../../../../lib/backends/aws/stack/diagnosis.js';
import { checkFunctions } from '../../../../lib/backends/aws/stack/function-check.js';
import { AdvanceMessage, Caught } from '../../../../lib/engine/messages.js';
import { awsProxy } from '../../../support/aws-proxy.js';
import { combwalk, folderWith } from '../../../support/cloud-command.js';
import { endpoint, localStack } from '../../../support/localstack.js';
import { needs } from '../../../support/needs.js';

const OPENSSL = needs('openssl');
const NO_KEYS = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
const SUITE = {
  's.walk.ts': `import { suite } from 'combwalk'; export const s = suite('s').action('n', [1], () => {});`,
};

let cloud;
beforeAll(async () => {
  cloud = await localStack();
});

async function proxyWith(fault = undefined) {
  const proxy = await awsProxy(fault);
  onTestFinished(proxy.close);
  return proxy;
}

/** A connection with no patience, whose requests go to `url`. */
async function connectionTo(url, variables = {}, profile = undefined) {
  const before = { ...process.env };
  Object.assign(process.env, { AWS_ENDPOINT_URL: url }, variables);
  onTestFinished(() => {
    for (const name of ['AWS_ENDPOINT_URL', ...Object.keys(variables)]) process.env[name] = before[name] ?? '';
  });
  const connection = await Connection.open({ on: 'aws', profile });
  connection.patience.ms = 0;
  onTestFinished(() => connection.close());
  return connection;
}

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

test.each([
  [400, 'ThrottlingException', /limits the rate/],
  [429, 'TooManyRequestsException', /Concurrent executions/],
  [400, 'ExecutionLimitExceeded', /reached a quota/],
  [502, 'ResourceNotReadyException', /waking or updating/],
  [407, 'Unknown', /HTTPS_PROXY/],
  [403, 'RequestTimeTooSkewed', /Set the clock/],
  [400, 'AccessDeniedException', /Grant that permission/],
  [503, 'ServiceUnavailable', /service itself failed/],
])('%i %s has a remedy of its own', async (status, code, remedy) => {
  const connection = await connectionTo((await proxyWith(() => ({ status, code }))).url);
  await expect(connection.deployment()).rejects.toMatchObject({ remedy: expect.stringMatching(remedy) });
});

test('the check waits for a free function and for inactive ones, and says why', async () => {
  const { serial, batch } = cloud.deployment.functions;
  const refusals = {
    [serial]: Array(2).fill({ status: 429, code: 'TooManyRequestsException' }),
    [batch]: Array(2).fill({ status: 502, code: 'ResourceNotReadyException' }),
  };
  const proxy = await proxyWith(({ url }) => refusals[url.pathname.split('/')[3]]?.pop());
  const said = [];
  const found = await checkFunctions(
    await connectionTo(proxy.url),
    cloud.deployment,
    {},
    { say: (line) => said.push(line) },
  );
  expect([found.problems, found.clockWarning]).toEqual([[], undefined]);
  expect(said.sort()).toEqual([
    expect.stringContaining('wake the functions'),
    expect.stringContaining('a free function'),
  ]);
  expect(proxy.calls.filter(({ url }) => url.pathname.includes(batch))).toHaveLength(3);
});

test('a run leaves room in the account, unless it is asked not to', () => {
  const within = (functions, wanted, isAskedFor, reserved = false) =>
    workersWithin({ functions, reserved }, wanted, isAskedFor);
  expect([1, 10, 150, 1000].map((quota) => within(quota, 100, false).workers)).toEqual([1, 5, 75, 100]);
  expect(within(1000, 900, true)).toEqual({ workers: 900, notices: [] });
  expect(within(1000, 1000, true)).toEqual({ workers: 1000, notices: [expect.stringContaining('may be throttled')] });
  expect(within(10, 100, false, true)).toEqual({ workers: 10, notices: [expect.stringContaining('reserved')] });
});

test('with a clock that is 15 minutes behind, a run passes, warns, and asks a credential process once', async () => {
  const folder = folderWith({
    ...SUITE,
    'clock.cjs': `const Real = Date, now = () => Real.now() - 900_000;
      globalThis.Date = class extends Real { constructor(...given) { super(...(given.length ? given : [now()])); } static now = now;
        static [Symbol.hasInstance] = (value) => value instanceof Real; };`,
    'keys.sh': `echo asked >> asked; echo '{"Version":1,"AccessKeyId":"test","SecretAccessKey":"test"}'`,
    config: '[default]\ncredential_process = sh keys.sh\n',
  });
  let refused = 0;
  const proxy = await proxyWith(({ headers, service }) => {
    const signedAt = Date.parse(headers['x-amz-date'].replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:'));
    if (Date.now() - signedAt < 300_000) return undefined;
    refused++;
    return { status: 403, code: service === 's3' ? 'RequestTimeTooSkewed' : 'InvalidSignatureException' };
  });
  const env = {
    ...NO_KEYS,
    AWS_ENDPOINT_URL: proxy.url,
    AWS_CONFIG_FILE: join(folder, 'config'),
    NODE_OPTIONS: `--require ${join(folder, 'clock.cjs')}`,
  };
  const { code, stderr } = await combwalk(['run', '--on', 'aws'], env, folder);
  expect([code, stderr]).toEqual([0, expect.stringContaining('clock is 15 min behind')]);
  expect(refused).toBeGreaterThan(0);
  expect(readFileSync(join(folder, 'asked'), 'utf8')).toBe('asked\n');
});

test('a profile with MFA asks once for its code, and says what to do where there is no terminal', async () => {
  const folder = folderWith({
    config: `[profile base]\naws_access_key_id = test\naws_secret_access_key = test
[profile ops]\nsource_profile = base\nrole_arn = arn:aws:iam::000000000000:role/ops\nmfa_serial = phone\n`,
  });
  const env = { ...NO_KEYS, AWS_ENDPOINT_URL: endpoint, AWS_CONFIG_FILE: join(folder, 'config') };
  const { code, stderr } = await combwalk(['runs', '--on', 'aws', '--profile', 'ops'], env);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/MFA device phone.*\nRun this in a terminal/)]);

  const terminal: any = Object.assign(Readable.from(['123456\n']), { isTTY: true });
  vi.spyOn(process, 'stdin', 'get').mockReturnValue(terminal);
  const prompts = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => void vi.restoreAllMocks());
  const proxy = await proxyWith();
  const connection = await connectionTo(
    proxy.url,
    { AWS_CONFIG_FILE: env.AWS_CONFIG_FILE, AWS_ACCESS_KEY_ID: '' },
    'ops',
  );
  await connection.store(await connection.deployment()).has('runs/none');
  expect(prompts.mock.calls.flat()).toEqual(['MFA code for phone: ']);
  expect(proxy.calls.map(({ service }) => service)).toEqual(['sts', 'ssm', 's3']);
  expect(String(proxy.calls[0].body)).toContain('TokenCode=123456');
});

test.each([
  ['has too little memory', {}, '512'],
  ['is not as the config asks', { memoryMb: 3008 }, 'Deploy it again'],
])('doctor warns of a stack that %s', async (_, settings, remedy) => {
  const json = { Parameter: { Value: JSON.stringify({ ...cloud.deployment, memoryMb: 256 }) } };
  await connectionTo((await proxyWith(({ service }) => service === 'ssm' && { json })).url);
  const findings = [];
  for await (const finding of diagnose({ on: 'aws' }, { secrets: {}, settings }, async () => []))
    if (findings.push(finding) === 3) break;
  expect(findings[2]).toMatchObject({ topic: 'stack', status: 'warning', remedy: expect.stringContaining(remedy) });
});

describe('a proxy', () => {
  test('carries the requests of the command, but not those to a host in NO_PROXY', async () => {
    const proxy = await proxyWith();
    const env = { AWS_ENDPOINT_URL: endpoint, HTTP_PROXY: proxy.url };
    expect((await combwalk(['runs', '--on', 'aws'], { ...env, NO_PROXY: '127.0.0.1' })).code).toBe(0);
    expect(proxy.calls).toEqual([]);
    expect((await combwalk(['runs', '--on', 'aws'], env)).code).toBe(0);
    expect(new Set(proxy.calls.map(({ service }) => service))).toEqual(new Set(['ssm', 's3']));
  });

  test.skipIf(!OPENSSL)('tunnels TLS under AWS_CA_BUNDLE, and is named when it refuses', async () => {
    const cwd = folderWith();
    const request =
      'req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync(OPENSSL, request.split(' '), { cwd, stdio: 'ignore' });
    const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name)));
    const parameter = JSON.stringify({ Parameter: { Value: JSON.stringify(cloud.deployment) } });
    const aws = await listening(createTlsServer({ key, cert }, (_, response) => response.end(parameter)));
    const proxy = await listening(
      createServer().on('connect', ({ headers }, socket) => {
        socket.on('error', () => {});
        if (headers['proxy-authorization'] !== `Basic ${btoa('me:right')}`)
          return socket.end('HTTP/1.1 403 No\r\n\r\n');
        socket.write('HTTP/1.1 200 OK\r\n\r\n');
        socket.pipe(connect(Number(aws.split(':')[1]), '127.0.0.1').on('error', () => {})).pipe(socket);
      }),
    );
    const deployment = async (password, AWS_CA_BUNDLE) =>
      (
        await connectionTo(`https://${aws}`, { HTTPS_PROXY: `http://me:${password}@${proxy}`, AWS_CA_BUNDLE })
      ).deployment();

    expect(await deployment('right', join(cwd, 'cert'))).toEqual(cloud.deployment);
    await expect(deployment('right', '')).rejects.toThrow(/self.signed.*\n.*AWS_CA_BUNDLE/);
    const refusal = await deployment('hunter2', '').catch(({ message }) => message);
    expect(refusal).toMatch(/the proxy at 127.* status 403\n.*HTTPS_PROXY/);
    expect(refusal).not.toContain('hunter2');
  });
});

test('a Catch whose fields are null is understood', () => {
  const error = { Error: null, Cause: null };
  expect(describeCaught(Caught.parse(error))).toBe('Error');
  expect(AdvanceMessage.safeParse({ protocol: 1, run: 'r', turn: 0, error }).success).toBe(true);
});
