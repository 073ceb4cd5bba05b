import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { isCi } from '../../lib/base/ci.js';

/**
 * The path of a program that some tests need, for `describe.skipIf(!path)`. Without it they are skipped, with a warning
 * that says how to install it. In CI its absence is an error, so that nothing goes untested there.
 */
export function needs(program, aptPackage = program, how = `sudo apt-get install ${aptPackage}`) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, program)).find((each) => existsSync(each));
  if (path) return path;
  const install = `Install it with: ${how}`;
  if (isCi()) throw new Error(`${program} is not installed, and CI may not skip the tests that need it. ${install}`);
  // Vitest drops what a file prints through `console` if all its tests are skipped.
  process.stderr.write(`\nSKIPPED: the tests that need ${program}, which is not installed. ${install}\n\n`);
  return undefined;
}
