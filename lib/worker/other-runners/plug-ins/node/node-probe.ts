// Loaded before each test file. Node passes a file that exits with 0 halfway, and may report nothing of its tests, so
// the file then looks like one that has none. But node:test listens for `beforeExit` from the first test that is
// declared until its report is whole. This keeps a mark on disk for just that long.

import { rmSync, writeFileSync } from 'node:fs';
import { MARKS_VARIABLE, SLOT_VARIABLE } from './node-variables.js';

// Taken now, since tests may replace them.
const [write, remove] = [writeFileSync, rmSync];
const { env, execArgv } = process;
const { [MARKS_VARIABLE]: folder, [SLOT_VARIABLE]: slot } = env;
const file = process.argv[1];

function markWhileTestsRun(mark: string): void {
  const events: NodeJS.EventEmitter = process;
  events.on('newListener', function onAdded(event, listener) {
    if (event !== 'beforeExit' || !new Error().stack?.includes('node:internal/test_runner/')) return;
    events.off('newListener', onAdded);
    write(mark, file);
    events.on('removeListener', (_, removed) => removed === listener && remove(mark, { force: true }));
  });
}

if (folder) {
  // The threads and processes that a test starts are no test files.
  delete env[MARKS_VARIABLE];
  delete env[SLOT_VARIABLE];
  process.execArgv = execArgv.filter((arg) => arg !== `--require=${__filename}`);
  // Each call of `run()` numbers its workers from 1.
  if (slot && env.NODE_TEST_WORKER_ID) env.NODE_TEST_WORKER_ID = slot;
  markWhileTestsRun(`${folder}/${process.pid}`);
}
