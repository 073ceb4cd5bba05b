#!/usr/bin/env node
// The first code of the command. It loads the rest from a code cache.

import { subscribe } from 'node:diagnostics_channel';
import { distFile } from '../../base/dist-file.js';
import { EXIT } from '../../base/errors.js';
import { nodeVersionProblem } from '../../base/node-version.js';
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

const { main } = runScript(distFile('main.cjs'), (saveCache) =>
  // A command that starts no worker, or stops at a mistake, has compiled too little to be worth caching.
  process.once('exit', (code) => hasStartedWorker && code <= EXIT.failed && saveCache()),
) as { main(): Promise<void> };

// Awaited here, so that a command whose work is left hanging cannot exit with 0.
await main();
// Exiting here saves the time that Node would spend on freeing its heap. Wait if another listener may still start work.
process.prependOnceListener('beforeExit', () => process.listenerCount('beforeExit') === 0 && process.exit());
