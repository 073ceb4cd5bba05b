// Built on its own, as test-runners.cjs, so that only suites with a `.tests` step load the XML parser.

export { listFiles } from './list-files.js';
export { runFile } from './run-file.js';
