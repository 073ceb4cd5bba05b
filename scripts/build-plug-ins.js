// Builds the plug-ins that other test runners load. `lib/worker/protocol/worker-files.json` has to name each of them,
// so that it is sent to hosts and functions.
import { build } from 'esbuild';

const FOLDER = 'lib/worker/other-runners/plug-ins';

/** By the name of the built file, whose ending says whether it is an ES module or CommonJS. */
const PLUG_INS = {
  // Vitest
  'vitest-plug-in.mjs': 'vitest/vitest-reporter.ts',
  // Jest

  // Mocha

  // node:test
  'node-plug-in.mjs': 'node/node-plug-in.ts',
  'node-probe.cjs': 'node/node-probe.ts',
  'node-merge.mjs': 'node/node-merge.ts',

  // Playwright

  // pytest
};

export function buildPlugIns({ common, asModule, asScript }) {
  const { outdir, ...settings } = common;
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
