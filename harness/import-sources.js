// The parts of combwalk that the cloud benchmarks call, compiled from their source.

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const ROOT = join(import.meta.dirname, '..');

/** Makes the client's pauses follow the global timers, which a simulation replaces. */
const globalPauses = {
  name: 'global pauses',
  setup(esbuild) {
    esbuild.onResolve({ filter: /^node:timers\/promises$/ }, ({ importer }) =>
      importer.endsWith('follow.ts') ? { path: 'pause', namespace: 'pause' } : undefined,
    );
    esbuild.onLoad({ filter: /./, namespace: 'pause' }, () => ({
      contents: 'export const setTimeout = (ms) => new Promise((resolve) => globalThis.setTimeout(resolve, ms));',
    }));
  },
};

/** All that these files export, as one module. */
export async function importSources(name, files) {
  const folder = join(ROOT, 'node_modules/.cache/combwalk');
  mkdirSync(folder, { recursive: true });
  const outfile = join(folder, `bench-${name}.mjs`);
  await build({
    stdin: { contents: files.map((file) => `export * from './${file}';`).join('\n'), resolveDir: ROOT },
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    plugins: [globalPauses],
    outfile,
  });
  return import(pathToFileURL(outfile).href);
}
