// Builds the plug-ins that other test runners load. `lib/worker/protocol/worker-files.json` has to name each of them,
// so that it is sent to hosts and functions.
import { cpSync } from 'node:fs';
import { build } from 'esbuild';

const FOLDER = 'lib/worker/other-runners/plug-ins';

/** By the name of the built file, whose ending says whether it is an ES module or CommonJS. */
const PLUG_INS = {
  'vitest-plug-in.mjs': 'vitest/vitest-reporter.ts',
  'jest-plug-in.cjs': 'jest/jest-plug-in.ts',
  'mocha-plug-in.cjs': 'mocha/mocha-plug-in.ts',
  'node-plug-in.mjs': 'node/node-plug-in.ts',
  'node-probe.cjs': 'node/node-probe.ts',
  'node-merge.mjs': 'node/node-merge.ts',
  'playwright-plug-in.cjs': 'playwright/playwright-reporter.ts',
};

export function buildPlugIns({ common, asModule, asScript }) {
  const { outdir, ...settings } = common;
  // pytest's plug-in is Python, and is shipped as it is written.
  cpSync(`${FOLDER}/pytest`, outdir, { recursive: true, filter: (path) => !path.includes('__pycache__') });
  const buildOne = ([name, source]) =>
    build({
      ...settings,
      ...(name.endsWith('.mjs') ? asModule : asScript),
      // Node measures its reporters too, but leaves out a script whose URL is not that of a file.
      ...(name === 'node-merge.mjs' && { footer: { js: '//# sourceURL=combwalk:merge' } }),
      entryPoints: [`${FOLDER}/${source}`],
      outfile: `${outdir}/${name}`,
    });
  return Promise.all(Object.entries(PLUG_INS).map(buildOne));
}
