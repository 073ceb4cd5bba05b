import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { localStack } from '../../../support/localstack.js';
import { needs } from '../../../support/needs.js';
import { SSHD, startSshd } from '../../../support/sshd.js';
import { projectWith, RUNNERS, ZONES } from './projects.js';
import '../../../support/without-confirming.js';

const hasPytest = needs('pytest', 'python3-pytest');

async function expectDayToFailInTokyo(name, flags = [], env = {}) {
  const { packages, files, message, test = 'days › first of the "month"' } = RUNNERS[name];
  const summary = await projectWith(packages, files, env).summary('run', '--with', name, 'day', ...ZONES, ...flags);
  expect(summary).toMatchObject({
    code: 1,
    counts: { planned: 2, passed: 1, failed: 1 },
    tests: { passed: 3, failed: 1, skipped: 2 },
    failures: [
      {
        test,
        message: expect.stringMatching(message),
        causes: [{ picks: { TZ: 'Asia/Tokyo' } }],
        detail: { error: { location: { file: Object.keys(files)[0], line: 4 } } },
      },
    ],
  });
}

for (const [name, { packages, files }] of Object.entries(RUNNERS)) {
  describe.skipIf(name === 'pytest' && !hasPytest)(`--with ${name}`, () => {
    test('counts the tests, and gives a failed one its message, line and cause', () => expectDayToFailInTokyo(name));

    test('fails a file that dies, and gets past a flaky one with a retry', async () => {
      const summary = await projectWith(packages, files).summary(
        'run',
        '--with',
        name,
        'crash',
        'flaky',
        '--retry',
        '1',
      );
      expect(summary).toMatchObject({
        code: 1,
        counts: { failed: 1, flaky: 1 },
        flaky: [{ test: expect.stringMatching(/second.time/) }],
      });
      expect(new Set(summary.failures.map(({ testFile }) => testFile.path))).toEqual(new Set([Object.keys(files)[1]]));
    });
  });
}

test.each(['jest', 'mocha', 'node'])(
  '%s is shipped to LocalStack with no config',
  async (name) => {
    await localStack();
    await expectDayToFailInTokyo(name, ['--on', 'localstack']);
  },
  180_000,
);

test.skipIf(!SSHD)('vitest is shipped to an SSH host', async () => {
  const sshd = await startSshd();
  onTestFinished(sshd.stop);
  await expectDayToFailInTokyo('vitest', ['--on', 'ssh', '--hosts', 'lab1=2'], sshd.env);
});

test.each(['vitest', 'jest'])('%s writes no snapshot, and fails a file that cannot be loaded', async (name) => {
  const head = name === 'vitest' ? "import { expect, test } from 'vitest';" : '';
  // To Vitest, the first name is a filter that the second matches too.
  const { summary, dir } = projectWith([name], {
    'a.test.js': `${head}\ntest('snaps', () => expect({ a: 1 }).toMatchSnapshot());`,
    'data.test.js': "throw new Error('no database');",
  });
  const { failures, tests } = await summary('run', '--with', name);
  expect(failures.map(({ testFile, test }) => [testFile.path, test])).toEqual([
    ['a.test.js', 'snaps'],
    ['data.test.js', undefined],
  ]);
  expect(failures[1].message).toContain('no database');
  expect(tests).toEqual({ passed: 0, failed: 1, skipped: 0 });
  expect(existsSync(join(dir, '__snapshots__'))).toBe(false);
});
