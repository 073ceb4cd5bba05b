// A warm function keeps its memory and its temporary folder between calls. So each call clears the folder, except for
// the last run's bundle and the package archives, if test code has not changed them.

import { existsSync, lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ENOUGH_MEMORY_MB } from '../lib/backends/aws/stack/deployment.js';
import { oneShotExecutor } from '../lib/backends/supervisor/one-shot-executor.js';
import type { StageContext } from '../lib/engine/context.js';
import type { Executor } from '../lib/engine/executor.js';
import type { SerialMessage } from '../lib/engine/messages.js';
import { branchesLeft } from '../lib/store/read/turn-work.js';
import type { RunStore } from '../lib/store/run-store.js';
import { contentsOf, PACKAGES_FOLDER } from '../lib/store/shipment.js';
import { secretsOfRun } from './secrets.js';
import { endSpareWorker, takeWorker } from './spare-worker.js';
import { hasTooManyZombies } from './zombies.js';

const ROOT = join(tmpdir(), 'combwalk');
/** The name is short, because programs put Unix sockets in their temporary folder, and a socket's path has 107 bytes. */
const SCRATCH = join(ROOT, 'tmp');
const PACKAGES = join(ROOT, PACKAGES_FOLDER);
/** How much of the temporary storage the packages of other runs may take. */
const MAX_SPARE_BYTES = 100 * 2 ** 20;
/** The memory that is not given to the worker's heap: the handler needs it, and so does the rest of the worker. */
const RESERVED_MB = 200;
const MEMORY_MB = Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE);

/** The secrets of the last leg of a run that this function served. They stay in the handler's memory, never on disk. */
let lastSecrets: { leg: string; values: Record<string, string> } | undefined;

/** Gives `work` an executor whose worker starts clean, and tidies up after it. */
export async function withWorker<T>(
  context: StageContext,
  { run: id, turn }: SerialMessage,
  work: (executor: Executor) => Promise<T>,
): Promise<T> {
  const run = context.runs(id);
  const leg = async () => `${id} ${(await run.turn(turn)).leg}`;
  const bundlesFolder = join(ROOT, `run-${id}`);
  const isUntouched = existsSync(bundlesFolder) && !changedSince(bundlesFolder, lstatSync(bundlesFolder).mtimeMs);
  if (!isUntouched) endSpareWorker();
  // The folder is emptied before a call as well as after it, because a call that was killed has removed nothing.
  removeAllBut(ROOT, isUntouched ? [PACKAGES_FOLDER, basename(bundlesFolder)] : [PACKAGES_FOLDER]);
  mkdirSync(SCRATCH, { recursive: true });
  const others = readdirSync(tmpdir());
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('COMBWALK_'));
  try {
    return await work(
      oneShotExecutor({
        workerFile: fileURLToPath(new URL('start.cjs', import.meta.url)),
        bundlesFolder,
        packagesFolder: PACKAGES,
        env: { ...Object.fromEntries(inherited), TMPDIR: SCRATCH, HOME: SCRATCH },
        nodeOptions: heapFlag(),
        makeRoomFor,
        resolveSecrets: async () => secretsOfLeg(await leg(), run),
        takeWorker: async (launch) => takeWorker(await leg(), launch, await wantsSpare(run, turn)),
      }),
    );
  } finally {
    removeAllBut(ROOT, [PACKAGES_FOLDER, basename(bundlesFolder)]);
    // Removes what test code wrote to /tmp itself. Only a function has that folder to itself.
    if (process.env.LAMBDA_TASK_ROOT) removeAllBut(tmpdir(), others);
    // Not on LocalStack, whose functions would count the processes of the whole machine.
    if (process.env.LAMBDA_TASK_ROOT && !process.env.LOCALSTACK_HOSTNAME && hasTooManyZombies()) {
      console.error('This function restarts, to get rid of zombie processes. Its results are stored.');
      process.exit();
    }
  }
}

/**
 * Whether to start a spare worker for the next call. Not if the run gives Node flags: they may preload test code, which
 * must not run before its job.
 */
async function wantsSpare(run: RunStore, turn: number): Promise<boolean> {
  const { nodeArgs, env, secrets } = (await run.record()).settings;
  if (nodeArgs?.length || env.NODE_OPTIONS || secrets.NODE_OPTIONS || MEMORY_MB < ENOUGH_MEMORY_MB) return false;
  return branchesLeft(await run.turn(turn)).length > 0;
}

/** Lambda sizes the handler's heap with a flag, which a child process does not inherit. */
function heapFlag(): string {
  return MEMORY_MB ? `--max-old-space-size=${Math.floor(Math.max(MEMORY_MB / 2, MEMORY_MB * 0.9 - RESERVED_MB))}` : '';
}

/** Removes cached package archives, except these and the most recently used others that fit in `MAX_SPARE_BYTES`. */
function makeRoomFor(archives: string[]): void {
  const usedAt = (name: string): number => lstatSync(join(PACKAGES, name)).mtimeMs;
  const others = namesIn(PACKAGES).filter((name) => !archives.includes(name));
  const kept = [...archives];
  let room = MAX_SPARE_BYTES;
  for (const name of others.sort((a, b) => usedAt(b) - usedAt(a))) {
    const bytes = bytesOf(join(PACKAGES, name));
    if (bytes > room) continue;
    room -= bytes;
    kept.push(name);
  }
  removeAllBut(PACKAGES, kept);
}

/** The size of an unpacked archive. Anything else counts as infinitely large, so that it is removed. */
function bytesOf(archive: string): number {
  try {
    return Object.values(contentsOf(archive)).reduce((sum, size) => sum + size, 0);
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}

async function secretsOfLeg(leg: string, run: RunStore): Promise<Record<string, string>> {
  if (lastSecrets?.leg !== leg) lastSecrets = { leg, values: await secretsOfRun(run, { ms: 60_000 }) };
  return lastSecrets.values;
}

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

/**
 * Whether anything in the folder was modified after `ms`. A bundle is complete before it is used, so test code made any
 * later change.
 */
function changedSince(folder: string, ms: number): boolean {
  return readdirSync(folder).some((name) => {
    const stats = lstatSync(join(folder, name));
    return stats.mtimeMs > ms || (stats.isDirectory() && changedSince(join(folder, name), ms));
  });
}

function removeAllBut(folder: string, kept: string[]): void {
  for (const name of namesIn(folder).filter((each) => !kept.includes(each))) {
    try {
      rmSync(join(folder, name), { recursive: true, force: true });
    } catch (error) {
      // A folder that a test made read-only must not fail this and every later invocation.
      console.error(error);
    }
  }
}
