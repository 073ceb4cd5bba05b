// The first code of a local worker.

import { distFile } from '../../base/dist-file.js';
import { runScript } from './run-script.js';

runScript(distFile('worker.cjs'), (saveCache) => process.once('exit', saveCache));
