import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, project, ROOT } from '../../../support/project.js';

test('c8 reports the lines of the user’s TypeScript, over all workers', async () => {
  const p = project({
    'src/50% sign.ts': [
      "type Sign = 'plus' | 'minus' | 'zero';",
      'export function sign(n: number): Sign {',
      '  if (n > 0) {',
      "    return 'plus';",
      '  }',
      '  if (n < 0) {',
      "    return 'minus';",
      '  }',
      "  return 'zero';",
      '}',
      'export function neverImported(): number {',
      '  return 1;',
      '}',
    ].join('\n'),
    // Each walk waits for the other, so no one worker takes both.
    'a.walk.ts': `import { readFileSync as read } from 'node:fs'; import { suite } from 'combwalk'; import { sign } from './src/50% sign.js';
      export const s = suite('s').action('n', [1, -1], async (n) => {
        note(process.pid, sign(n));
        while (read('notes.jsonl', 'utf8').split('\\n').length < 3) await new Promise((done) => setTimeout(done, 20));
      });`,
    'combwalk.config.ts': 'export default { workers: 2, concurrency: 1 };',
  });
  const flags = ['--reporter=json', '--exclude=*.walk.ts'];
  const entry = join(ROOT, 'node_modules/c8/bin/c8.js');
  const { code, stderr } = await p.start([...flags, process.execPath, CLI], { entry }).done;
  expect(code, stderr).toBe(0);
  expect(new Set(p.notes().map(([pid]) => pid)).size).toBe(2);

  const report = JSON.parse(p.read('coverage/coverage-final.json'));
  expect(Object.keys(report)).toEqual([join(p.dir, 'src/50% sign.ts')]);
  const [{ s: counts, statementMap }] = Object.values(report);
  const missed = Object.keys(counts).flatMap((at) => (counts[at] === 0 ? statementMap[at].start.line : []));
  expect(missed).toEqual([9, 10, 12, 13]);
});
