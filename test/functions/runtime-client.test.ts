// In a container image, AWS's runtime interface client loads the handlers. This test plays Lambda's side of it.

import { execFileSync, spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { cpSync, existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { cacheFolder } from '../../lib/base/cache-folder.js';
import { distFile } from '../../lib/base/dist-file.js';
import { awsProxy } from '../support/aws-proxy.js';
import { combwalk, folderWith } from '../support/cloud-command.js';
import { endpoint, localStack } from '../support/localstack.js';

const CLIENT = 'aws-lambda-ric@4.0.2';

/** The client's add-on only posts replies, but building it compiles curl. This script takes its place. */
const ADD_ON = `const post = (kind) => (id, body) =>
    fetch('http://' + process.env.AWS_LAMBDA_RUNTIME_API + '/2018-06-01/runtime/invocation/' + id + '/' + kind, { method: 'POST', body });
  module.exports = { done: post('response'), error: post('error') };`;

/** The client is no devDependency, because its install script would build the add-on in every installation from git. */
function runtimeClient() {
  const prefix = join(cacheFolder(), CLIENT);
  const installed = join(prefix, 'node_modules/aws-lambda-ric/index.mjs');
  if (!existsSync(installed))
    execFileSync('npm', ['install', '--prefix', prefix, '--ignore-scripts', '--no-audit', CLIENT], { stdio: 'pipe' });
  const folder = folderWith({ 'rapid-client.node/index.js': ADD_ON, 'rapid-client.node/package.json': '{}' });
  cpSync(installed, join(folder, 'index.mjs'));
  return join(folder, 'index.mjs');
}

/** Starts one function, and returns a function that invokes it. */
async function startFunction(client, handler, variables) {
  const heard = new EventEmitter();
  const polls = [];
  const server = createServer(async (request, response) => {
    if (request.url.endsWith('/next')) return polls.push(response) && heard.emit('poll');
    const body = await json(request);
    response.writeHead(202).end();
    if (request.url.endsWith('/response')) heard.emit('reply', body);
    else heard.emit('error', new Error(JSON.stringify(body)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const LAMBDA_TASK_ROOT = folderWith();
  cpSync(distFile('functions'), LAMBDA_TASK_ROOT, { recursive: true });
  const env = {
    ...variables,
    LAMBDA_TASK_ROOT,
    TMPDIR: folderWith(),
    _HANDLER: handler,
    AWS_LAMBDA_RUNTIME_API: `127.0.0.1:${server.address().port}`,
    AWS_LAMBDA_NODEJS_USE_ALTERNATIVE_CLIENT_1: 'true',
  };
  const child = spawn(process.execPath, [client], {
    cwd: LAMBDA_TASK_ROOT,
    env,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  onTestFinished(() => void [child.kill('SIGKILL'), server.close().closeAllConnections()]);
  let count = 0;
  return async (event) => {
    if (polls.length === 0) await once(heard, 'poll');
    const headers = {
      'Lambda-Runtime-Aws-Request-Id': `request-${++count}`,
      'Lambda-Runtime-Deadline-Ms': Date.now() + 100_000,
      'Lambda-Runtime-Invoked-Function-Arn': 'arn:aws:lambda:us-east-1:000000000000:function:test',
    };
    polls.shift().writeHead(200, headers).end(JSON.stringify(event));
    return (await once(heard, 'reply'))[0];
  };
}

test('the handlers carry a run out under the runtime client, and a step can start a program of the image', async () => {
  const { deployment } = await localStack();
  const proxy = await awsProxy(({ service }) => service === 'states' && { json: {} });
  onTestFinished(proxy.close);
  const suite = `import { execSync } from 'node:child_process'; import { suite } from 'combwalk';
    export const s = suite('s').serial('mode', ['on'], () => {}).check('runs', () => execSync('echo hi').includes('hi'));`;
  await combwalk(
    ['run', '--on', 'aws', '--detach'],
    { AWS_ENDPOINT_URL: proxy.url },
    folderWith({ 's.walk.ts': suite }),
  );
  let state = JSON.parse(JSON.parse(proxy.calls.find(({ service }) => service === 'states').body).input);

  const variables = {
    PATH: process.env.PATH,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_ENDPOINT_URL: endpoint,
    LOCALSTACK_HOSTNAME: '127.0.0.1',
    AWS_LAMBDA_FUNCTION_NAME: 'test',
    AWS_LAMBDA_FUNCTION_VERSION: '$LATEST',
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '1769',
    AWS_LAMBDA_LOG_GROUP_NAME: 'test',
    AWS_LAMBDA_LOG_STREAM_NAME: 'test',
    COMBWALK_BUCKET: deployment.bucket,
  };
  const client = runtimeClient();
  const [advance, serial, batch] = await Promise.all(
    ['advance', 'serial', 'batch'].map((name) => startFunction(client, `handlers.${name}`, variables)),
  );
  for (state = await advance(state); state.next !== 'done'; state = await advance(state))
    await (state.next === 'serial' ? serial(state) : batch({ ...state, ...state.batches[0] }));
  expect(state).toMatchObject({ verdict: 'passed', counts: { passed: 1 } });
});
