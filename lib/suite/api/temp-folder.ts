import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fixture } from './fixtures.js';
import type { Fixture } from './types.js';

/**
 * The path of an empty folder for each walk, removed afterwards. It is on the worker's machine, so on Lambda or over
 * SSH its files do not cross a serial action.
 *
 * @example suite('files').use({ folder: tempFolder })
 */
export const tempFolder: Fixture<string, 'walk'> = fixture({
  setup: () => realpathSync(mkdtempSync(join(tmpdir(), 'combwalk-'))),
  teardown: (path) => rmSync(path, { recursive: true, force: true, maxRetries: 3 }),
});
