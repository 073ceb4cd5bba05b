import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { suiteFile } from '../../../support/suite-file.js';

test('the command lets the work finish that a config starts just before the exit', async () => {
  const made = project({
    ...suiteFile(`export const s = suite('s').check('ok', () => {});`),
    'combwalk.config.mjs': `process.once('beforeExit', () => setTimeout(() => console.log('flushed'), 1));
      export default {};`,
  });
  expect((await made.cli('run')).stdout).toContain('flushed');
});
