import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { codeOf, messageOf } from '../../base/errors.js';
import { spawnGroup } from '../../base/process-group.js';
import { fromRoot } from './reported-test.js';
import { type Command, type Runner, RunnerError } from './runner.js';

const TAIL_CHARACTERS = 16_000;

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
  const group = spawnGroup(argv[0], argv.slice(1), {
    cwd: root,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const { stdout, stderr } = group.child;
  let tail = '';
  for (const stream of [stdout, stderr])
    stream?.setEncoding('utf8').on('data', (text: string) => {
      tail = (tail + text).slice(-TAIL_CHARACTERS);
      if (stream === stdout) onStdout?.(text);
    });
  const ended = group.ended.then(({ code, signal, startError }) => {
    if (!startError) return { code, how: signal ? `was killed by ${signal}` : `exited with ${code}` };
    const why = codeOf(startError) === 'ENOENT' ? 'there is no such program on this machine' : messageOf(startError);
    throw new RunnerError(
      `The runner ${argv[0]} could not be started: ${why}.`,
      runner.ifMissing ?? 'Correct the command, or install the program.',
    );
  });
  return { ended, kill: group.kill, tail: () => fromRoot(stripVTControlCharacters(tail), root).trim() };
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
