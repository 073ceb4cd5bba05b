import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../../../base/errors.js';

/** The files that sources have named in this process, for `--watch`. */
export const dataFiles = new Set<string>();

/** A path that a suite gives, which is relative to its own file. */
export function besideSuite(suiteFolder: string, path: string | URL): string {
  if (!(path instanceof URL) && (typeof path !== 'string' || path === ''))
    throw new UsageError('No path was given.', 'Pass the path of a file, relative to the file of the suite.');
  const whole = path instanceof URL ? fileURLToPath(path) : resolve(suiteFolder, path);
  dataFiles.add(whole);
  return whole;
}
