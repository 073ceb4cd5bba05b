// Built on its own, as test-runners.cjs, so that only runs with a `.tests` step load it.

export { listFiles } from './list-files.js';
export { mergeCoverage } from './merge-coverage.js';
export { RunnerQueue } from './runner-queue.js';
