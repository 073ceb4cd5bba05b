import { realpathSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { killTree, spawnGroup } from '../../base/process-group.js';
import { startedByThisProcess } from '../../base/started-by.js';
import { MESSAGES_FD, REQUESTS_FD } from '../../worker/protocol/protocol.js';
import { keepRunning } from './keep-running.js';
import { type RawOutput, readRawOutput } from './raw-output.js';

/** A worker that has been started: the two directions of its protocol, and its end. */
export interface WorkerLink {
  /** The worker's name in reports. */
  label: string;
  /** Set if the worker runs on this machine. */
  pid?: number;
  /** The variables with which it started, if it runs on this machine. */
  env?: NodeJS.ProcessEnv;
  requests: Writable;
  messages: Readable;
  /** Whoever holds the link sets this, to get what the worker and its children write straight to the standard streams. */
  onRawOutput?: (output: RawOutput) => void;
  /** Settles when the worker has gone and all its messages have been read. */
  ended: Promise<WorkerEnd>;
  /** Ends the worker at once, with all that it started. `children` are processes that may have left its group. */
  kill(children: number[]): void;
}

export interface WorkerEnd {
  /** A clause, such as `it was killed by SIGSEGV`. */
  why: string;
  /** The last of what the worker, or its children, wrote straight to the standard streams. */
  output: string;
  /** The connection to the worker was lost, which says nothing about the code that the worker ran. */
  disconnected?: boolean;
}

/** What a worker needs before Node starts. Relative paths in `nodeArgs` start from `cwd`. */
export interface Launch {
  env: NodeJS.ProcessEnv;
  nodeArgs?: string[];
  cwd?: string;
  /** The file with the code of the project in `cwd`. Preloads in TypeScript need it on a machine that has no compiler. */
  codeFile?: string;
}

const OUTPUT_KEPT = 4096;

/** Starts a worker as a child process, in a group of its own: Ctrl-C does not reach it, and its children die with it. */
export function launchChild(workerFile: string, { env, nodeArgs = [], cwd, codeFile }: Launch): WorkerLink {
  const loader = new URL('loader.mjs', pathToFileURL(workerFile));
  if (cwd && codeFile?.endsWith('.json'))
    loader.searchParams.set(
      'snapshot',
      JSON.stringify({ file: codeFile, root: realpathSync(cwd), sinceMs: Date.now() }),
    );
  // The loader comes first, so that it loads the user's own preloads too.
  const group = spawnGroup(process.execPath, [`--import=${loader}`, ...nodeArgs, workerFile], {
    env: { ...env, ...startedByThisProcess() },
    cwd,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
  });
  const { child } = group;
  const { pid } = child;
  // A process that could not be started because file descriptors ran out has no streams.
  const streams = child.stdio ?? [];
  child.once('exit', keepRunning(pid));
  let output = '';
  for (const name of ['stdout', 'stderr'] as const) {
    if (child[name]) readRawOutput(child[name], name, (raw) => link.onRawOutput?.(raw));
    child[name]?.on('data', (chunk: string) => {
      output += chunk;
      // Node explains a fatal error first, and follows it with a long native stack.
      const fatal = /^FATAL ERROR: .*\n/m.exec(output);
      if (fatal) output = fatal[0];
      // A cut inside a line could leave the end of a secret, which nothing could mask.
      else if (output.length > OUTPUT_KEPT) output = output.slice(-OUTPUT_KEPT).replace(/^.*\n?/, '');
    });
  }

  const ended = group.ended.then(({ how }): WorkerEnd => {
    for (const stream of streams) stream?.destroy();
    return { why: `it ${how}`, output: output.trim() };
  });

  const link: WorkerLink = {
    label: `pid ${pid}`,
    pid,
    env: { ...env },
    requests: streams[REQUESTS_FD] as Writable,
    messages: streams[MESSAGES_FD] as Readable,
    ended,
    kill: (children) => {
      group.kill();
      for (const each of children) killTree(each);
    },
  };
  return link;
}
