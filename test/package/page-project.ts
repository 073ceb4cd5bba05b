import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { CLI, project } from '../support/project.js';
import { linkPackage, typeCheck } from '../support/type-check.js';
import { follow } from './follow-page.js';
import { execute } from './install.js';
import { fileNamesOf, textOf } from './pages.js';

/** Follows a page in a new project that has this checkout's build, checks the types of its files, and gives the project. */
export async function followInNewProject(page, env = {}) {
  const made = project({ 'package.json': '{ "type": "module" }' });
  linkPackage(made, 'aws-cdk-lib', 'fast-check', 'vitest', 'yaml', 'zod');
  const bin = join(made.dir, 'node_modules/.bin');
  mkdirSync(bin);
  symlinkSync(CLI, join(bin, 'combwalk'));
  // The real npx takes as long as a small run. The tutorial is followed with it, so here a stand-in will do.
  writeFileSync(join(bin, 'npx'), '#!/bin/sh\nexec "$@"\n', { mode: 0o755 });
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);

  await follow(textOf(page), made.dir, (command) =>
    execute(made.dir, ['env', ...variables, 'sh', '-c', `PATH="$PWD/node_modules/.bin:$PATH"; ${command}`]),
  );
  if (fileNamesOf(page).some((name) => name.endsWith('.ts'))) expect(await typeCheck(made)).toBe('');
  return made;
}
