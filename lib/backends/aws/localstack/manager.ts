import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InfrastructureError } from '../../../base/errors.js';
import { endpointFolder, loopbackPort } from './endpoint.js';
import { installLocalStack } from './install.js';
import { findOwnProcess, isRunning, logFile, type OwnProcess, spawnLocalStack, stopOwnProcess } from './own-process.js';
import { withProcessLock } from './process-lock.js';

const START_MS = 180_000;
const ANSWER_MS = 10_000;
/** The warning about a LocalStack that answers every user. It is not restarted unasked, because that would discard its runs. */
const UNGUARDED =
  'Warning: an earlier release started this LocalStack, so every user of this machine can run code as you through it. ' +
  'Pull the runs that you want to keep, then run `combwalk localstack down`.';

/** Makes LocalStack answer at `endpoint`, and says whether this call started it. */
export async function ensureLocalStack(endpoint: string, say: (line: string) => void): Promise<boolean> {
  const folder = endpointFolder(endpoint);
  if ((await probe(endpoint)) === 'localstack') {
    const own = findOwnProcess(folder);
    if (own && !own.isGuarded) say(UNGUARDED);
    return false;
  }
  const port = loopbackPort(endpoint);
  if (port === undefined || process.platform === 'win32') {
    throw new InfrastructureError(
      `No LocalStack answers at ${endpoint}.`,
      'Start one there. combwalk starts its own only on Linux and macOS, at an address like http://127.0.0.1:4566.',
    );
  }

  return withProcessLock(join(folder, 'start.lock'), async () => {
    const running = findOwnProcess(folder);
    if (running) {
      await waitUntilReady(endpoint, folder, running);
      return false;
    }
    const found = await probe(endpoint);
    if (found === 'localstack') return false;
    if (found === 'other') {
      throw new InfrastructureError(
        `Port ${port} is in use, and what listens there is another user's, or is no LocalStack.`,
        `Stop that program, or choose another port: COMBWALK_LOCALSTACK_ENDPOINT=http://127.0.0.1:${port + 1}`,
      );
    }
    const programs = await installLocalStack(say);
    say(`Starting LocalStack at ${endpoint}. It holds the runs, so it stays up until \`combwalk localstack down\`.`);
    const own = await spawnLocalStack(folder, programs, port);
    await waitUntilReady(endpoint, folder, own).catch(async (error) => {
      await stopOwnProcess(folder, own);
      throw error;
    });
    return true;
  });
}

/** Stops the LocalStack at `endpoint` if we started it. Anyone else's is left alone. */
export function stopLocalStack(endpoint: string): Promise<'stopped' | 'not ours' | 'not running'> {
  const folder = endpointFolder(endpoint);
  return withProcessLock(join(folder, 'start.lock'), async () => {
    const own = findOwnProcess(folder);
    if (!own) return (await probe(endpoint)) === 'localstack' ? 'not ours' : 'not running';
    await stopOwnProcess(folder, own);
    return 'stopped';
  });
}

/** What listens at `endpoint`. */
export async function probe(endpoint: string): Promise<'localstack' | 'other' | 'nothing'> {
  try {
    const response = await fetch(`${endpoint}/_localstack/health`, {
      signal: AbortSignal.timeout(ANSWER_MS),
      redirect: 'error',
    });
    const health = (await response.json()) as { services?: unknown };
    return typeof health.services === 'object' ? 'localstack' : 'other';
  } catch (error) {
    return codeOf((error as Error).cause) === 'ECONNREFUSED' ? 'nothing' : 'other';
  }
}

async function waitUntilReady(endpoint: string, folder: string, own: OwnProcess): Promise<void> {
  const deadline = Date.now() + START_MS;
  while ((await probe(endpoint)) !== 'localstack') {
    const running = isRunning(own);
    if (!running || Date.now() > deadline) {
      const tail = readFileSync(logFile(folder), 'utf8').trim().split('\n').slice(-10).join('\n');
      throw new InfrastructureError(
        `LocalStack ${running ? 'does not answer' : 'ended while starting'}. Its log ends:\n${tail}`,
        `Run \`combwalk localstack down\` and try again. The whole log is ${logFile(folder)}.`,
      );
    }
    await sleep(200);
  }
}
