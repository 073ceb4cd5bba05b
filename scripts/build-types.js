import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const ENTRIES = { index: 'lib/index', runner: 'lib/commands/index', cdk: 'infra/index' };

/**
 * One set of declarations serves `import` and `require`, so that a suite's type is the same through both. It is marked
 * as CommonJS, since an ES module may import that but not the other way round.
 */
export function buildTypes(root) {
  const write = (name, text) => writeFileSync(join(root, 'dist', name), text);
  const files = Object.values(ENTRIES).map((entry) => `../${entry}.ts`);
  write('tsconfig.json', JSON.stringify({ extends: '../tsconfig.json', include: [], files }));
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  // `npm run typecheck` does the checking.
  execFileSync(process.execPath, [tsc, '--project', 'dist', '--emitDeclarationOnly', '--stripInternal', '--noCheck'], {
    cwd: root,
    stdio: 'inherit',
  });
  rmSync(join(root, 'dist/tsconfig.json'));
  write('types/package.json', '{ "type": "commonjs" }\n');
  for (const [name, entry] of Object.entries(ENTRIES)) {
    for (const ending of ['d.ts', 'd.cts']) write(`${name}.${ending}`, `export * from './types/${entry}.js';\n`);
  }
}
