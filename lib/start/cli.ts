#!/usr/bin/env node
// The first code of the command. For a run it starts a worker, which then gets ready while the rest of the command loads.

import { subscribe } from 'node:diagnostics_channel';
import { distFile } from '../base/dist-file.js';
import { EXIT } from '../base/errors.js';
import { nodeVersionProblem } from '../base/node-version.js';
import { launchChild, type WorkerLink } from '../supervisor/launcher.js';
import { looksLikeRun } from './looks-like-run.js';
import { runScript } from './run-script.js';

const nodeProblem = nodeVersionProblem();
if (nodeProblem) {
  console.error(`${nodeProblem}\nInstall a later Node.`);
  process.exit(EXIT.usage);
}

let hasStartedWorker = false;
subscribe('child_process', () => {
  hasStartedWorker = true;
});
const firstWorker = looksLikeRun(process.argv.slice(2))
  ? launchChild(distFile('start.cjs'), { env: process.env })
  : undefined;

const { main } = runScript(distFile('main.cjs'), (saveCache) =>
  // A command that starts no worker, or stops at a mistake, has compiled too little to be worth caching.
  process.once('exit', (code) => hasStartedWorker && code <= EXIT.failed && saveCache()),
) as { main(firstWorker?: WorkerLink): Promise<void> };

// Awaited here, so that a command whose work is left hanging cannot exit with 0.
await main(firstWorker);
// Left to end by itself, Node would first spend milliseconds on freeing its heap. Another listener may have more to do.
process.prependOnceListener('beforeExit', () => process.listenerCount('beforeExit') === 0 && process.exit());
