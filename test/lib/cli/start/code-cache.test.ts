import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runScript } from '../../../../lib/cli/start/run-script.js';
import { project } from '../../../support/project.js';

test('a code cache with one wrong bit is not used, and is written again', () => {
  const { dir } = project({ 'script.cjs': "exports.word = 'planted';" });
  const run = () => {
    let wasMissed = false;
    const { word } = runScript(join(dir, 'script.cjs'), (save) => {
      wasMissed = true;
      save();
    });
    return [word, wasMissed];
  };
  expect([run(), run()]).toEqual([
    ['planted', true],
    ['planted', false],
  ]);
  const cache = readFileSync(join(dir, `code-cache/script-${process.version}`));
  cache[cache.length >> 2] ^= 1;
  writeFileSync(join(dir, `code-cache/script-${process.version}`), cache);
  expect([run(), run()]).toEqual([
    ['planted', true],
    ['planted', false],
  ]);
});
