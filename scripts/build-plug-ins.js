// Builds the plug-ins that other test runners load. `lib/worker/protocol/worker-files.json` has to name each of them,
// so that it is sent to hosts and functions.
import { cpSync } from 'node:fs';
import { build } from 'esbuild';

const FOLDER = 'lib/worker/other-runners/plug-ins';

/** By the name of the built file, whose ending says whether it is an ES module or CommonJS. */
const PLUG_INS = {
  // Vitest
  'vitest-plug-in.mjs': 'vitest/vitest-reporter.ts',
  // Jest
  'jest-plug-in.cjs': 'jest/jest-plug-in.ts',

  // Mocha
  'mocha-plug-in.cjs': 'mocha/mocha-plug-in.ts',

  // node:test

  // Playwright
  'playwright-plug-in.cjs': 'playwright/playwright-reporter.ts',

  // pytest
};

export function buildPlugIns({ common, asModule, asScript }) {
  const { outdir, ...settings } = common;
  // pytest's plug-in is Python, and is shipped as it is written.
  cpSync(`${FOLDER}/pytest`, outdir, { recursive: true, filter: (path) => !path.includes('__pycache__') });
  const buildOne = ([name, source]) =>
    build({
      ...settings,
      ...(name.endsWith('.mjs') ? asModule : asScript),
      entryPoints: [`${FOLDER}/${source}`],
      outfile: `${outdir}/${name}`,
    });
  return Promise.all(Object.entries(PLUG_INS).map(buildOne));
}
