// The loader's part of dist/. Each piece is a file of its own, so that a process loads only those that it needs.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { builtInsByRequire } from './start-up-plugins.js';

/** Runs after the main build, whose exports it reads. */
export async function buildLoader({ root, common, asModule, asScript }) {
  const dist = (name) => join(root, 'dist', name);
  await Promise.all([
    build({
      ...common,
      ...asModule,
      plugins: [...common.plugins, builtInsByRequire],
      outExtension: { '.js': '.mjs' },
      entryPoints: { loader: 'lib/project/loader/preload.ts', hooks: 'lib/project/loader/hooks-thread.ts' },
    }),
    build({
      ...common,
      ...asScript,
      minifyWhitespace: true,
      // The lexer's ES module is WebAssembly, which has to be started before it can be used.
      alias: { ...common.alias, 'cjs-module-lexer': './node_modules/cjs-module-lexer/lexer.js' },
      entryPoints: {
        resolver: 'lib/project/loader/resolver.ts',
        tsconfig: 'lib/project/loader/tsconfig.ts',
        compiler: 'lib/project/loader/compiler/compile.ts',
        helpers: 'lib/project/loader/compiler/helpers.ts',
      },
    }),
  ]);

  // What `import 'combwalk'` gives to users' code: the worker's own API, or in any other process a copy.
  const require = createRequire(dist('api.cjs'));
  const api = "globalThis[Symbol.for('combwalk.host')]?.api ?? require('./index.cjs')";
  writeFileSync(dist('api.cjs'), `module.exports = ${api};\n`);
  writeFileSync(
    dist('api.mjs'),
    `import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
const api = ${api};
export default api;
export const { ${Object.keys(require('./index.cjs')).join(', ')} } = api;\n`,
  );

  const versions = ['esbuild', 'oxc-transform'].map((name) => require(`${name}/package.json`).version);
  const id = createHash('sha256')
    .update(readFileSync(dist('compiler.cjs')))
    .update(versions.join());
  writeFileSync(dist('compiler.id'), id.digest('hex'));
}
