import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom } from './folders-up.js';

/** The path at which Node finds a package from a folder. It may be a link. */
export function findPackage(name: string, from: string): string | undefined {
  return foldersUpFrom(from)
    .map((folder) => join(folder, 'node_modules', name))
    .find((path) => existsSync(join(path, 'package.json')));
}
