// Loaded with `--require` before a file that runs under Node's own test runner. Such a file is run directly, because
// `node --test` passes a file that exits with 0 halfway. But a file that declares no test then writes no report, so
// this module writes one in which the file itself is the only test, as under `node --test`.

import { existsSync, writeFileSync } from 'node:fs';

const report = process.env.REPORT_FOR_COMBWALK;
// Threads and forks inherit `--require`. Without the variable, this module does nothing in them.
delete process.env.REPORT_FOR_COMBWALK;

if (report) {
  let hasRunToItsEnd = false;
  process.once('beforeExit', () => {
    hasRunToItsEnd = true;
  });
  process.on('exit', (code) => {
    const { moduleLoadList } = process as unknown as { moduleLoadList: string[] };
    // The runner opens its report only after a while, so a test that exits at once leaves none.
    const mayHaveTests = !hasRunToItsEnd && moduleLoadList.includes('NativeModule test');
    if (existsSync(report) || mayHaveTests) return;
    const failure = code === 0 ? '' : `<failure message="The file exited with ${code}."/>`;
    writeFileSync(report, `<testsuites><testcase name="" classname="whole file">${failure}</testcase></testsuites>`);
  });
}
