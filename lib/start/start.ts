// The first code of the command and of a local worker.

import { join } from 'node:path';
import { runScript } from './run-script.js';

export function startCommand(): Promise<void> {
  const main = runScript(join(__dirname, 'main.cjs'), (saveCache) => {
    // A command that starts no worker has compiled too little to be worth caching.
    let hasStartedWorker = false;
    require('node:diagnostics_channel').subscribe('child_process', () => {
      hasStartedWorker = true;
    });
    process.once('exit', () => hasStartedWorker && saveCache());
  });
  return (main as { finished: Promise<void> }).finished;
}

if (require.main === module) runScript(join(__dirname, 'worker.cjs'), (saveCache) => process.once('exit', saveCache));
