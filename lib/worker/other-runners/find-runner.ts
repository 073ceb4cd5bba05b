import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findPackage } from '../../base/find-package.js';
import { RunnerError } from './runner.js';

/** The oldest version that has the flags of a preset, and the newest major version whose flags and report are known. */
export type KnownVersions = [oldest: string, newestMajor: number];

/** The command that starts a runner's package, which is found as Node would find it from the project. */
export function packageCommand(name: string, versions: KnownVersions, root: string): string[] {
  const folder = findPackage(name, root);
  if (!folder)
    throw new RunnerError(
      `The runner ${name} is not installed in ${root}.`,
      `Install the project's packages, or add ${name} to them: combwalk uses the project's own runner.`,
    );
  const { version, bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  checkVersion(name, String(version), versions);
  return [process.execPath, join(folder, typeof bin === 'string' ? bin : (Object.values(bin)[0] as string))];
}

export function checkVersion(name: string, version: string, [oldest, newestMajor]: KnownVersions): void {
  const isOld = version.localeCompare(oldest, 'en', { numeric: true }) < 0;
  if (!isOld && Number.parseInt(version, 10) <= newestMajor) return;
  const known = Number.isFinite(newestMajor) ? `from ${oldest} to ${newestMajor}.x` : `from ${oldest} on`;
  throw new RunnerError(
    `The runner is ${name} ${version}, and combwalk knows its versions ${known}.`,
    'Install one of those, or describe the command yourself in a .tests() step.',
  );
}
