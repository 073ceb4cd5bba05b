import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { codeOf, messageOf } from '../base/errors.js';
import { HAS_GROUPS, killGroup } from '../base/process-group.js';
import { fromRoot } from './reported-test.js';
import { type Command, type Runner, RunnerError } from './runner.js';

const TAIL_CHARACTERS = 16_000;
/** How long output is still read after the runner has exited, if a process that it left keeps the pipes open. */
const LAST_OUTPUT_MS = 500;

export interface RunnerProcess {
  /** Rejects only if the program could not be started. */
  ended: Promise<{ code: number | null; how: string }>;
  /** The end of what the process has printed so far, on both streams. */
  tail(): string;
  kill(): void;
}

/** Starts a runner without a shell, in a group of its own, so that all that it starts can be ended with it. */
export function startRunner(
  runner: Runner,
  { argv, env }: Command,
  root: string,
  onStdout?: (text: string) => void,
): RunnerProcess {
  const child = spawn(argv[0], argv.slice(1), {
    cwd: root,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: HAS_GROUPS,
    windowsHide: true,
  });
  let tail = '';
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text: string) => {
      tail = (tail + text).slice(-TAIL_CHARACTERS);
      if (stream === child.stdout) onStdout?.(text);
    });
  const kill = (): void => void (child.pid !== undefined && killGroup(child.pid));
  const ended: RunnerProcess['ended'] = new Promise((resolve, reject) => {
    child.once('error', (error) => {
      const why = codeOf(error) === 'ENOENT' ? 'there is no such program on this machine' : messageOf(error);
      reject(
        new RunnerError(
          `The runner ${argv[0]} could not be started: ${why}.`,
          runner.ifMissing ?? 'Correct the command, or install the program.',
        ),
      );
    });
    child.once('exit', (code, signal) => {
      kill();
      const end = (): void => {
        clearTimeout(timer);
        resolve({ code, how: signal ? `was killed by ${signal}` : `exited with ${code}` });
      };
      const timer = setTimeout(end, LAST_OUTPUT_MS);
      child.once('close', end);
    });
  });
  return { ended, kill, tail: () => fromRoot(stripVTControlCharacters(tail), root).trim() };
}

/** Gives `work` a path for a report in a new folder, so that no report of an earlier process can be there. */
export async function withReportPath<Result>(work: (report: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'combwalk-report-'));
  try {
    return await work(join(folder, 'report.xml'));
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
