// Builds dist/. `--fast` leaves out what is slow and rarely changes the outcome of a test: the type declarations.
import { chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, transform } from 'esbuild';
import { buildCloud } from './build-cloud.js';
import { buildLoader } from './build-loader.js';
import { buildPage } from './build-page.js';
import { buildPlugIns } from './build-plug-ins.js';
import { buildTypes } from './build-types.js';
import { noteLibraries, writeNotices } from './notices.js';
import { OWN_NAMES, withOwnBuiltIns } from './own-built-ins.js';
import { builtInsByRequire, withoutSecondPicomatch } from './start-up-plugins.js';

const root = join(import.meta.dirname, '..');
// The main file of jsonc-parser is a UMD wrapper, whose imports a bundler cannot follow.
const alias = { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' };
const sdkApart = {
  name: 'sdk-apart',
  setup: ({ onResolve }) => onResolve({ filter: /\/aws-sdk\.js$/ }, () => ({ path: './aws-sdk.cjs', external: true })),
};
const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  alias,
  plugins: [noteLibraries, sdkApart, withoutSecondPicomatch],
};

// Small libraries are bundled, because each file that Node resolves and reads adds to start-up.
const external = ['esbuild', '@aws-cdk/*', 'aws-cdk-lib', 'constructs'];
const asModule = {
  format: 'esm',
  banner: {
    js: "import { createRequire as __createRequire } from 'node:module';\nconst require = __createRequire(import.meta.url);",
  },
};
const asScript = {
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  define: { 'import.meta.url': '__fileUrl' },
  banner: { js: "'use strict';\nconst __fileUrl = require('node:url').pathToFileURL(__filename).href;" },
};

/** The files that lib/cli/start/run-script.ts runs. None is split into chunks, so each needs only one code cache. */
async function buildScripts(entryPoints, runsUserCode = false) {
  const importer = 'const __importFile = module.importFile ?? ((name) => import(name)), __imported = (it) => it;';
  const { outputFiles } = await build({
    ...common,
    ...asScript,
    external,
    entryPoints,
    write: false,
    define: { ...asScript.define, ...(runsUserCode && OWN_NAMES) },
    banner: { js: `${asScript.banner.js}\n${importer}` },
    // With this, esbuild writes every `import()` in a form that no string or comment has, so text replacement is safe.
    supported: { 'dynamic-import': false },
  });
  mkdirSync(join(root, 'dist'), { recursive: true });
  for (const { path, text } of outputFiles) {
    const rewritten = text.replaceAll('.then(() => __toESM(require(', '.then(() => __imported(__importFile(');
    if (rewritten === text)
      throw new Error(
        `Found no import() to rewrite in ${path}. Update buildScripts() to the form that esbuild now writes.`,
      );
    writeFileSync(path, await quickToRead(runsUserCode ? withOwnBuiltIns(rewritten) : rewritten));
  }
}

/** A script in ASCII, without needless space. Names are kept, for the stacks of errors. */
async function quickToRead(script) {
  const { code } = await transform(script, { minifyWhitespace: true, lineLimit: 500, legalComments: 'none' });
  // esbuild escapes the other characters everywhere but in regular expressions.
  return code.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

rmSync(join(root, 'dist'), { recursive: true, force: true });
await Promise.all([
  buildPage(root),
  buildPlugIns({ root, common, asModule, asScript }),
  build({
    ...common,
    ...asModule,
    external,
    splitting: true,
    entryPoints: { runner: 'lib/commands/index.ts', cdk: 'infra/index.ts' },
  }),
  // For `require`, which cannot load an ES module in Jest or before Node 20.19.
  build({ ...common, ...asScript, external, entryPoints: { runner: 'lib/commands/index.ts', cdk: 'infra/index.ts' } }),
  build({ ...common, ...asModule, entryPoints: { index: 'lib/index.ts' } }),
  build({
    ...common,
    ...asModule,
    plugins: [...common.plugins, builtInsByRequire],
    entryPoints: { cli: 'lib/cli/start/cli.ts' },
  }),
  build({ ...common, ...asScript, entryPoints: { start: 'lib/cli/start/start.ts' } }),
  build({
    ...common,
    format: 'esm',
    outExtension: { '.js': '.mjs' },
    entryPoints: { watchdog: 'lib/worker/guard/watchdog-thread.ts' },
  }),
  buildScripts({ main: 'lib/cli/main.ts' }),
  buildScripts({ worker: 'lib/worker/main.ts' }, true),
  build({
    ...common,
    ...asScript,
    entryPoints: {
      index: 'lib/index.ts',
      warden: 'lib/suite/systems/warden/main.ts',
      relay: 'lib/backends/ssh/relay.ts',
      'data-files': 'lib/suite/sources/data/read-data-file.ts',
      'test-runners': 'lib/worker/other-runners/index.ts',
      'suite-coverage': 'lib/commands/stored/suite-coverage.ts',
      schemas: 'lib/suite/schemas/read-fields.ts',
      'pict-models': 'lib/suite/sources/pict/read-model-rows.ts',
    },
  }),
]);
chmodSync(join(root, 'dist/cli.js'), 0o755);
await buildLoader({ root, common, asModule, asScript });
await buildCloud({ root, common, asModule, asScript, external });

writeNotices(root);
if (!process.argv.includes('--fast')) buildTypes(root);
