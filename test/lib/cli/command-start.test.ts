import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commandStartOf } from '../../../lib/cli/shared/command-start.js';
import { project } from '../../support/project.js';

test('without a package manager, a command starts as the shell can find it', () => {
  const { dir } = project();
  expect(commandStartOf({ PATH: '/bin:/opt/tools' }, '/opt/tools/combwalk', dir)).toBe('combwalk');
  expect(commandStartOf({ PATH: '/bin' }, '/opt/my tools/combwalk', dir)).toBe("'/opt/my tools/combwalk'");
  const installed = project({ 'node_modules/.bin/combwalk': '' }).dir;
  expect(commandStartOf({}, join(installed, 'node_modules/.bin/combwalk'), installed)).toBe('npx combwalk');
});

test("a workspace's script that was started from the root leads into the workspace", () => {
  const env = { npm_config_user_agent: 'npm/10', npm_package_json: '/repo/packages/api/package.json' };
  const from = (INIT_CWD) => commandStartOf({ ...env, INIT_CWD }, 'cli.js', '/repo/packages/api');
  expect([from('/repo'), from('/repo/packages/api/src')]).toEqual(['cd packages/api && npx combwalk', 'npx combwalk']);
});
