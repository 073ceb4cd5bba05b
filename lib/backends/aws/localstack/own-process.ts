import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod/mini';
import { distFile } from '../../../base/dist-file.js';
import { makePrivateFolder } from '../../../base/private-files.js';
import { killTree, spawnGroup } from '../../../base/process-group.js';

/** This does not rise with the store's format, since a LocalStack that an earlier release started must still be stopped. */
const RECORD_FORMAT = 1;
const OwnProcess = z.object({
  format: z.literal(RECORD_FORMAT),
  pid: z.int().check(z.gt(1)),
  scratch: z.string(),
  /**
   * Set if this LocalStack answers only the user who started it. One that release 0.1 or 0.2 started answers anyone on
   * the machine.
   */
  isGuarded: z.optional(z.boolean()),
});

/** A LocalStack that combwalk started. It keeps running after the command has ended. */
export type OwnProcess = z.infer<typeof OwnProcess>;

const STOP_MS = 20_000;
const recordFile = (folder: string) => join(folder, 'process.json');
export const logFile = (folder: string) => join(folder, 'localstack.log');

export async function spawnLocalStack(folder: string, programs: string, port: number): Promise<OwnProcess> {
  const previous = readRecord(folder);
  if (previous) forget(folder, previous);

  // Keep this folder outside the cache. CI may put the cache inside a project, and the functions must not find that
  // project's packages.
  const scratch = fs.mkdtempSync(join(shortTmpdir(), 'combwalk-localstack-'));
  // The launcher is copied, because the package may be upgraded or removed while LocalStack runs.
  fs.cpSync(distFile('localstack'), join(scratch, 'launcher'), { recursive: true });
  fs.mkdirSync(join(scratch, 'tmp'));

  makePrivateFolder(folder);
  const log = fs.openSync(logFile(folder), 'w');
  const { child } = spawnGroup(join(programs, 'python'), [join(scratch, 'launcher/launch.py')], {
    cwd: scratch,
    env: settings(scratch, programs, port),
    stdio: ['ignore', log, log],
  });
  fs.closeSync(log);
  await once(child, 'spawn');
  child.unref();
  const own: OwnProcess = { format: RECORD_FORMAT, pid: child.pid as number, scratch, isGuarded: true };
  fs.writeFileSync(recordFile(folder), JSON.stringify(own));
  return own;
}

/** None of the user's variables or AWS files reach LocalStack, and nothing in it calls out. */
function settings(scratch: string, programs: string, port: number): NodeJS.ProcessEnv {
  return {
    PATH: `${programs}:/usr/bin:/bin`,
    HOME: scratch,
    TMPDIR: join(scratch, 'tmp'),
    FILESYSTEM_ROOT: join(scratch, 'root'),
    XDG_CACHE_HOME: join(scratch, 'cache'),
    PYTHONUNBUFFERED: '1',
    GATEWAY_LISTEN: `127.0.0.1:${port}`,
    LOCALSTACK_HOST: `127.0.0.1:${port}`,
    LAMBDA_RUNTIME_EXECUTOR: 'process',
    COMBWALK_NODE: process.execPath,
    // Without this, LocalStack starts a DNS server, and may change the machine's network set-up.
    DNS_ADDRESS: '0',
    DISABLE_EVENTS: '1',
    SKIP_SSL_CERT_DOWNLOAD: '1',
    AWS_EC2_METADATA_DISABLED: 'true',
    DOCKER_CMD: 'false',
    LEGACY_DOCKER_CLIENT: '1',
    DOCKER_HOST: `unix://${join(scratch, 'no-docker')}`,
    // The default logs each request, so the log would grow without end.
    LS_LOG: 'warn',
  };
}

export function findOwnProcess(folder: string): OwnProcess | undefined {
  const own = readRecord(folder);
  return own && isRunning(own) ? own : undefined;
}

/** Checks the process's command line, since another program may have the process id by now. */
export function isRunning({ pid, scratch }: OwnProcess): boolean {
  try {
    const command =
      process.platform === 'linux'
        ? fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8')
        : execFileSync('ps', ['-ww', '-o', 'args=', '-p', String(pid)], { encoding: 'utf8' });
    return command.includes(scratch);
  } catch {
    return false;
  }
}

export async function stopOwnProcess(folder: string, own: OwnProcess): Promise<void> {
  if (isRunning(own)) process.kill(own.pid, 'SIGTERM');
  const deadline = Date.now() + STOP_MS;
  while (isRunning(own)) {
    if (Date.now() > deadline) killTree(own.pid);
    await sleep(100);
  }
  forget(folder, own);
}

function forget(folder: string, { scratch }: OwnProcess): void {
  if (/combwalk-localstack-\w+$/.test(scratch)) fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  fs.rmSync(recordFile(folder), { force: true });
}

function readRecord(folder: string): OwnProcess | undefined {
  try {
    return OwnProcess.parse(JSON.parse(fs.readFileSync(recordFile(folder), 'utf8')));
  } catch {
    return undefined;
  }
}

/** Functions get their temporary folders here. A long path, such as macOS has, leaves no room for a Unix socket's name. */
function shortTmpdir(): string {
  try {
    fs.accessSync('/tmp', fs.constants.W_OK);
    return tmpdir().length > '/var/tmp'.length ? '/tmp' : tmpdir();
  } catch {
    return tmpdir();
  }
}
