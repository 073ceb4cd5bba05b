import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

test('a pass names each option whose walks were all cancelled, with the reason', async () => {
  const p = project({
    'a.walk.ts': `import { option, suite } from 'combwalk';
      export const volume = suite('volume')
        .param('size', [1, 2, option(3, { skip: true })])
        .action('fs', ['ext4', 'xfs', 'zfs'], (fs, { picks, cancel }) => {
          if (fs === 'zfs') cancel('no \\x1b[2Jmodule');
          if (fs === 'xfs' && picks.size === 1) cancel('too small');
        });
      export const cloud = suite('cloud').action('region', ['eu', 'us'], (region, { cancel }) => cancel('no key for ' + region));
      export const whole = suite('whole').action('n', [1, 2], () => {});`,
  });
  const { code, suites } = await p.summary('run');
  expect([code, Object.fromEntries(suites.map(({ name, cancelled }) => [name, cancelled]))]).toEqual([
    0,
    {
      volume: [{ pick: 'fs=zfs', walks: 2, reasons: [expect.stringMatching(/^no .*module$/)] }],
      cloud: [{ walks: 2, reasons: ['no key for eu', 'no key for us'] }],
    },
  ]);
  const { stdout } = await p.cli('report');
  expect(stdout).toMatch(/Not tested: fs=zfs of volume, since all its 2 walks were cancelled: no .*module/);
  expect(stdout).toContain('Not tested: cloud, since all its 2 walks were cancelled: no key for eu; no key for us');
  expect(stdout).not.toContain('\x1b');
});
