// The first code of the command and of a local worker.

import { join } from 'node:path';
import { runScript } from './run-script.js';

export function startCommand(): Promise<void> {
  const main = runScript(join(__dirname, 'main.cjs'), (keep) => {
    // A command that starts no worker has compiled too little to be worth keeping.
    let isWarm = false;
    require('node:diagnostics_channel').subscribe('child_process', () => {
      isWarm = true;
    });
    process.once('exit', () => isWarm && keep());
  });
  return (main as { finished: Promise<void> }).finished;
}

if (require.main === module) runScript(join(__dirname, 'worker.cjs'), (keep) => process.once('exit', keep));
