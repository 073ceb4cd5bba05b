import { existsSync, realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { foldersUpFrom } from './folders-up.js';

export const isInside = (folder: string, path: string): boolean =>
  path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);

/** The path with its links resolved, or as it is if nothing is there. */
export const realPathIfThere = (path: string): string => (existsSync(path) ? realpathSync(path) : path);

/** The nearest folder, from this one upwards, that holds a file or folder of this name. */
export const folderWith = (name: string, from: string): string | undefined =>
  foldersUpFrom(from).find((folder) => existsSync(join(folder, name)));
