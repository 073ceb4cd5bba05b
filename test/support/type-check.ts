import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './project.js';

/** Links this checkout's build, and Node's types, into a project. */
export function linkPackage({ dir }, ...others) {
  mkdirSync(join(dir, 'node_modules/@types'), { recursive: true });
  symlinkSync(ROOT, join(dir, 'node_modules/combwalk'));
  for (const name of ['@types/node', ...others])
    symlinkSync(join(ROOT, 'node_modules', name), join(dir, 'node_modules', name));
}

/** Type-checks all of a project's TypeScript under `strict`, and resolves to what the compiler printed. */
export async function typeCheck(made, more = {}) {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    skipLibCheck: true,
    ...more,
  };
  made.write('tsconfig.json', JSON.stringify({ compilerOptions }));
  const { code, stdout, stderr } = await made.start(['--pretty', 'false'], {
    entry: join(ROOT, 'node_modules/typescript/bin/tsc'),
  }).done;
  return code === 0 ? '' : stdout + stderr || `exit code ${code}`;
}
