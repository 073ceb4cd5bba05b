import { join } from 'node:path';
import { project, ROOT } from '../../../support/project.js';

/** A project that has these of the repository's own packages installed. */
export function projectWith(packages: string[], files, env = {}) {
  const links = packages.map((name) => [`node_modules/${name}`, { link: join(ROOT, 'node_modules', name) }]);
  const manifest = JSON.stringify({ devDependencies: Object.fromEntries(packages.map((name) => [name, '*'])) });
  return project({ 'package.json': manifest, ...Object.fromEntries(links), ...files }, { env });
}

/** The same three files for each runner of JavaScript. The failing test of `day` is on line 4. */
function scripts(head: string, ending: string, equal: (a: string, b: string) => string, group = 'describe') {
  return {
    [`test/day.test.${ending}`]: `${head}
${group}('days', () => {
  test('first of the "month"', () => {
    ${equal("new Date('2024-01-01T20:00Z').getDate()", '1')};
  });
  test('passes', () => {});
  test.skip('later', () => {});
});`,
    [`test/crash.test.${ending}`]: `${head}\ntest('passes', () => {});\ntest('dies', () => { process.kill(process.pid, 'SIGKILL'); });`,
    [`test/flaky.test.${ending}`]: `${head}
test('second time', () => {
  const seen = fs.existsSync('seen');
  fs.writeFileSync('seen', '');
  ${equal('seen', 'true')};
});`,
  };
}

const toBe = (a, b) => `expect(${a}).toBe(${b})`;

export const RUNNERS = {
  vitest: {
    packages: ['vitest'],
    files: scripts("import fs from 'node:fs'; import { describe, expect, test } from 'vitest';", 'mjs', toBe),
    message: /expected 2 to be 1.*- 1\n\+ 2/s,
  },
  jest: {
    packages: ['jest'],
    files: scripts("const fs = require('node:fs');", 'js', toBe),
    message: /Expected: 1\nReceived: 2/,
  },
  mocha: {
    packages: ['mocha'],
    files: scripts(
      "const fs = require('node:fs'); const assert = require('node:assert'); const test = it;",
      'js',
      (a, b) => `assert.strictEqual(${a}, ${b})`,
    ),
    message: /2 !== 1/,
  },
  node: {
    packages: [],
    files: scripts(
      "import fs from 'node:fs'; import assert from 'node:assert'; import { describe, test } from 'node:test';",
      'mjs',
      (a, b) => `assert.strictEqual(${a}, ${b})`,
    ),
    message: /2 !== 1/,
  },
  playwright: {
    packages: ['@playwright/test'],
    files: scripts(
      "const fs = require('node:fs'); const { expect, test } = require('@playwright/test');",
      'js',
      toBe,
      'test.describe',
    ),
    message: /Expected: 1\nReceived: 2/,
  },
  pytest: {
    packages: [],
    files: {
      'test/test_day.py': `import datetime, pytest
class TestDays:
    def test_first(self):
        assert datetime.datetime.fromtimestamp(1704139200).day == 1
    def test_passes(self): pass
    @pytest.mark.skip
    def test_later(self): pass
`,
      'test/test_crash.py': 'import os\ndef test_passes(): pass\ndef test_dies(): os.kill(os.getpid(), 9)\n',
      'test/test_flaky.py': `import os
def test_second_time():
    seen = os.path.exists('seen')
    open('seen', 'w').close()
    assert seen
`,
    },
    message: /assert 2 == 1/,
    test: 'TestDays › test_first',
  },
};

export const ZONES = ['--matrix', 'TZ=UTC,Asia/Tokyo'];
