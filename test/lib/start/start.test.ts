import { Command } from 'commander';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../../lib/cli/command-list.js';
import { looksLikeRun } from '../../../lib/start/looks-like-run.js';
import { project } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';

test('a worker is started ahead for a run, and for no other command', () => {
  const program = new Command();
  for (const addCommand of COMMANDS) addCommand(program);
  expect(program.commands.map((command) => command.name()).filter((name) => looksLikeRun([name]))).toEqual(['run']);
  expect([[], ['-j', '2'], ['a.walk.ts'], ['s[a=1]']].map(looksLikeRun)).not.toContain(false);
  expect([['--version'], ['run', '-h']].map(looksLikeRun)).not.toContain(true);
});

test('the command lets the work finish that a config starts just before the exit', async () => {
  const made = project({
    ...suiteFile(`export const s = suite('s').check('ok', () => {});`),
    'combwalk.config.mjs': `process.once('beforeExit', () => setTimeout(() => console.log('flushed'), 1));
      export default {};`,
  });
  expect((await made.cli('run')).stdout).toContain('flushed');
});
