// The command starts its first worker before it loads the store and the engine, so this file must import neither.

import { distFile } from '../../base/dist-file.js';
import { type Launch, launchChild } from '../supervisor/launcher.js';
import type { Loading } from '../supervisor/loading.js';
import { Supervisor } from '../supervisor/supervisor.js';

export function startLocalWorker(env: NodeJS.ProcessEnv = process.env, launch?: Omit<Launch, 'env'>): Supervisor {
  return new Supervisor(launchChild(distFile('start.cjs'), { env, ...launch }));
}

export function localVariablesOf({ env, secrets }: Loading): NodeJS.ProcessEnv {
  return { ...process.env, ...env, ...secrets };
}

/** Starts a worker in the project's root, with the variables that Node and the user's preloads read at the start. */
export function startWorkerFor(loading: Loading, nodeArgs?: string[], env = localVariablesOf(loading)): Supervisor {
  return startLocalWorker(env, { nodeArgs, cwd: loading.bundle.root });
}
