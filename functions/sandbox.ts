// A warm function keeps its memory and its temporary folder. Only the unchanged bundle of the last run may stay there.

import { existsSync, lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Executor } from '../lib/engine/executor.js';
import { oneShotExecutor } from '../lib/supervisor/one-shot-executor.js';
import { resolveSecret } from './secrets.js';

const ROOT = join(tmpdir(), 'combwalk');
const SCRATCH = join(ROOT, 'scratch');

/** Gives `work` an executor whose worker starts clean, and tidies up after it. */
export async function withWorker<T>(run: string, work: (executor: Executor) => Promise<T>): Promise<T> {
  const bundlesFolder = join(ROOT, `run-${run}`);
  // Before as well as after, because an invocation that was killed has left everything.
  tidy(bundlesFolder);
  mkdirSync(SCRATCH, { recursive: true });
  const others = readdirSync(tmpdir());
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('COMBWALK_'));
  try {
    return await work(
      oneShotExecutor({
        workerFile: fileURLToPath(new URL('worker.cjs', import.meta.url)),
        bundlesFolder,
        env: { ...Object.fromEntries(inherited), TMPDIR: SCRATCH, HOME: SCRATCH },
        resolveSecrets,
      }),
    );
  } finally {
    tidy(bundlesFolder);
    // What test code wrote to /tmp by name. Outside a function, that folder would be shared with other programs.
    if (process.env.LAMBDA_TASK_ROOT) removeAllBut(tmpdir(), others);
  }
}

async function resolveSecrets(secrets: Record<string, string>): Promise<Record<string, string>> {
  const resolve = async ([variable, reference]: [string, string]) =>
    [variable, await resolveSecret(variable, reference, { ms: 60_000 })] as const;
  return Object.fromEntries(await Promise.all(Object.entries(secrets).map(resolve)));
}

function tidy(bundlesFolder: string): void {
  if (!existsSync(ROOT)) return;
  const isUntouched = existsSync(bundlesFolder) && !changedSince(bundlesFolder, lstatSync(bundlesFolder).mtimeMs);
  removeAllBut(ROOT, isUntouched ? [bundlesFolder.slice(ROOT.length + 1)] : []);
}

/** The bundle is the worker's current folder. It is moved into place once whole, so anything newer is test code's. */
function changedSince(folder: string, ms: number): boolean {
  return readdirSync(folder).some((name) => {
    const stats = lstatSync(join(folder, name));
    return stats.mtimeMs > ms || (stats.isDirectory() && changedSince(join(folder, name), ms));
  });
}

function removeAllBut(folder: string, kept: string[]): void {
  for (const name of readdirSync(folder).filter((each) => !kept.includes(each))) {
    try {
      rmSync(join(folder, name), { recursive: true, force: true });
    } catch (error) {
      // A folder that a test made read-only must not fail this and every later invocation.
      console.error(error);
    }
  }
}
