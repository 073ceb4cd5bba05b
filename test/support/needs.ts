import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { isCi } from '../../lib/base/ci.js';

/**
 * The path of a program that some tests need, for `describe.skipIf(!path)`. Without it they are skipped, with a warning
 * that says how to install it. In CI its absence is an error, so that nothing goes untested there.
 */
export function needs(program, aptPackage = program, how = `sudo apt-get install ${aptPackage}`) {
  return pathsOf(program)[0] ?? missing(program, how);
}

/** The first pytest that has these plug-ins. A Python version manager may put one without them before Debian's. */
export function needsPytestWith(...plugIns: string[]) {
  const hasAll = (path) => {
    const { stdout } = spawnSync(path, ['-VV'], { encoding: 'utf8' });
    return plugIns.every((name) => stdout?.includes(`pytest-${name}-`));
  };
  const packages = plugIns.map((name) => `python3-pytest-${name}`).join(' ');
  return (
    pathsOf('pytest').find(hasAll) ?? missing(`pytest with ${plugIns.join(', ')}`, `sudo apt-get install ${packages}`)
  );
}

function pathsOf(program) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, program)).filter((each) => existsSync(each));
}

function missing(program, how) {
  const install = `Install it with: ${how}`;
  if (isCi()) throw new Error(`${program} is not installed, and CI may not skip the tests that need it. ${install}`);
  // Vitest drops what a file prints through `console` if all its tests are skipped.
  process.stderr.write(`\nSKIPPED: the tests that need ${program}, which is not installed. ${install}\n\n`);
  return undefined;
}
