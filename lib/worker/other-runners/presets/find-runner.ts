import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findPackage } from '../../../base/find-package.js';
import { RunnerError } from '../runner.js';

/** The oldest version that a plug-in works with, and the newest major version that it has been tried on. */
export type KnownVersions = [oldest: string, newestMajor: number];

/** Finds a runner's package as Node would from the project. `start` is the command that starts the runner. */
export function findRunner(
  name: string,
  versions: KnownVersions,
  root: string,
): { start: string[]; folder: string; version: string; warning?: string } {
  const folder = findPackage(name, root);
  if (!folder)
    throw new RunnerError(
      `The runner ${name} is not installed in ${root}.`,
      `Install the project's packages, or add ${name} to them: combwalk uses the project's own runner.`,
    );
  const { version, bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const program = typeof bin === 'string' ? bin : (bin[name] ?? Object.values(bin)[0]);
  const warning = checkVersion(name, String(version), versions);
  return { start: [process.execPath, join(folder, program)], folder, version, warning };
}

/** Refuses a version that is too old. A version that is too new is tried, so this returns a warning for it. */
export function checkVersion(name: string, version: string, [oldest, newestMajor]: KnownVersions): string | undefined {
  if (version.localeCompare(oldest, 'en', { numeric: true }) < 0)
    throw new RunnerError(
      `The runner is ${name} ${version}, and combwalk needs ${oldest} or later.`,
      'Install a later version, or describe the command yourself in a .tests() step.',
    );
  if (Number.parseInt(version, 10) <= newestMajor) return undefined;
  return `The runner is ${name} ${version}, and combwalk has only been tried with versions up to ${newestMajor}.x. Compare the counts of tests with those of ${name} alone.`;
}
