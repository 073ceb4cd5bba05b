import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { suiteFile } from '../../../support/suite-file.js';

const VALUES = [
  ['plain', 'plain'],
  ['a%2Eb', '"a%2Eb"'],
  ['say "hi"', '"say \\"hi\\""'],
  ['two\nlines', '"two\\nlines"'],
  ['\u001b[31m', '"\\u001b[31m"'],
  ['a\u202e1', '"a\\u{202e}1"'],
  ['17', '"17"'],
];

test('causes and steps show values as they were written, and only ids have escapes', async () => {
  const made = project(
    suiteFile(`export default ${JSON.stringify(VALUES)}.map(([value], at) =>
      suite('s' + at).param('key', ['fine', value]).param('n', [1, 2]).check('c', ({ picks }) => picks.key === 'fine'));`),
  );
  const { stdout } = await made.cli('run', '--no-confirm');
  for (const [, shown] of VALUES) {
    expect(stdout).toContain(`Failed in both walks with key=${shown}\n`);
    expect(stdout.replace(/ +/g, ' ')).toContain(`\n key ${shown}\n`);
  }
  expect(stdout).toContain('s1[key="a%252Eb",n=1]');
});
