// What Lambda's Node.js runtime does, for process_executor.py: loads the handler, then answers one line with one line.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Socket } from 'node:net';
import { extname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const { env } = process;

async function loadHandler() {
  const name = extname(env._HANDLER).slice(1);
  const stem = join(env.LAMBDA_TASK_ROOT, env._HANDLER.slice(0, -name.length));
  const file = ['js', 'mjs', 'cjs'].map((extension) => stem + extension).find(existsSync);
  if (!file) throw new Error(`Cannot find the module of handler ${env._HANDLER}`);
  // `import` would first scan a CommonJS file for its exports, which on Node 20 takes most of a cold start.
  const module = file.endsWith('.cjs') ? createRequire(file)(file) : await import(pathToFileURL(file));
  return module[name] ?? module.default[name];
}

async function answer(request) {
  try {
    const result = await handler(JSON.parse(request.payload || '{}'), {
      awsRequestId: request['invoke-id'],
      invokedFunctionArn: request['invoked-function-arn'],
      functionName: env.AWS_LAMBDA_FUNCTION_NAME,
      functionVersion: env.AWS_LAMBDA_FUNCTION_VERSION,
      memoryLimitInMB: env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
      logGroupName: env.AWS_LAMBDA_LOG_GROUP_NAME,
      logStreamName: env.AWS_LAMBDA_LOG_STREAM_NAME,
      getRemainingTimeInMillis: () => Math.max(0, Math.floor(request.deadline - Date.now())),
    });
    return { failed: false, payload: JSON.stringify(result ?? null) };
  } catch (error) {
    const payload = JSON.stringify({
      errorType: error?.name ?? typeof error,
      errorMessage: error?.message ?? String(error),
      trace: error?.stack?.split('\n') ?? [],
    });
    console.error(`Invoke Error ${payload}`);
    return { failed: true, payload };
  }
}

const handler = await loadHandler();
const channel = new Socket({ fd: Number(process.argv[2]) });
channel.write('{}\n');
for await (const line of createInterface({ input: channel })) {
  channel.write(`${JSON.stringify(await answer(JSON.parse(line)))}\n`);
}
// LocalStack has gone, perhaps by a kill, so nobody else will end what the function left running.
process.kill(-process.pid, 'SIGKILL');
