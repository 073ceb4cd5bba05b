// Builds the script and the styles that go into every HTML report.
import { build } from 'esbuild';
import { noteLibraries } from './notices.js';

/** The page shares modules with the command line, and must use none of their parts that need Node. */
const withoutNode = {
  name: 'without-node',
  setup(bundler) {
    bundler.onResolve({ filter: /^(node:|picocolors$)/ }, ({ path }) => ({ path, external: true, sideEffects: false }));
    bundler.onEnd(({ metafile }) => {
      const left = Object.values(metafile?.outputs ?? {}).flatMap(({ imports }) => imports);
      return { errors: left.map(({ path }) => ({ text: `The HTML report's code would need ${path}.` })) };
    });
  },
};

export function buildPage(root) {
  const entries = ['main.ts', 'styles/page.css'];
  return build({
    absWorkingDir: root,
    entryPoints: entries.map((entry) => ({ in: `lib/report/html/browser/${entry}`, out: 'report-page' })),
    outdir: 'dist',
    bundle: true,
    minify: true,
    metafile: true,
    format: 'iife',
    inject: ['lib/report/html/browser/reader-process.ts'],
    target: ['chrome123', 'firefox120', 'safari17.5'],
    plugins: [withoutNode, noteLibraries],
  });
}
