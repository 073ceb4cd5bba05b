// Which of a project's files may leave this machine although nothing imports them by their exact names. One rule holds
// for a shipment and for a snapshot, because a snapshot too is stored, pulled and sent.

import { basename } from 'node:path';
import { keyOfFile } from '../../base/file-key.js';
import { isCode } from '../loader/file-kinds.js';
import type { Listing } from '../loader/git-listing.js';
import { isPrivate } from './private-files.js';

const PYTHON = /\.pyi?$/;
const MANIFEST = /^(package\.json|pyproject\.toml|[jt]sconfig([.-].+)?\.json)$/;

export type Standing = 'goes' | 'ignored' | 'private' | 'untracked';

/**
 * Whether a file may leave this machine, or why not. Untracked source code may, but untracked data could be anything,
 * and may not.
 */
export function standingOf(root: string, path: string, listing: Listing): Standing {
  if (!listing.has(path)) return 'ignored';
  if (isPrivate(keyOfFile(root, path), path)) return 'private';
  return listing.get(path) || isCode(path) || PYTHON.test(path) || MANIFEST.test(basename(path)) ? 'goes' : 'untracked';
}
