import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** The folder for what combwalk keeps for all of a user's projects. Anything in it can be made again. */
export function cacheFolder(): string {
  const { COMBWALK_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  const usual = join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
  return resolve(COMBWALK_CACHE_DIR || join(XDG_CACHE_HOME || usual, 'combwalk'));
}
