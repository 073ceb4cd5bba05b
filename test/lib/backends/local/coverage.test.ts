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

test('--coverage gives the figures of c8, for TypeScript, ES modules and CommonJS', async () => {
  const body = (head, type = '') =>
    `${head}(n${type}) {\n  if (n > 2) {\n    return 'large';\n  }\n  return n < 0 ? 'minus' : 'small';\n}\nfunction unused() {\n  return 1;\n}\n`;
  const p = project({
    'src/50% a.ts': `interface Unused {\n  n: number;\n}\n${body('export function a', ': number')}`,
    'src/b.mjs': body('export function b'),
    'src/c.cts': `${body('function c', ': number')}module.exports = { c };\n`,
    'a.walk.ts': `import { suite } from 'combwalk';
      import { a } from './src/50% a.js'; import { b } from './src/b.mjs'; import { c } from './src/c.cjs';
      export const s = suite('s').action('n', [1, 2, 3, 4], (n) => void [a(n), b(n + 2), c(-n)]);`,
  });
  const flags = [
    '--reporter=lcovonly',
    '--reports-dir=c8',
    '--include=src/*',
    ...['.ts', '.mjs', '.cts'].map((ending) => `--extension=${ending}`),
  ];
  await p.start([...flags, process.execPath, CLI], { entry: join(ROOT, 'node_modules/c8/bin/c8.js') }).done;
  const { code, codeCoverage } = await p.summary('run', '--coverage', '-j', '2');
  expect(code).toBe(0);
  expect(codeCoverage).toMatchObject([{ name: 'the suites', totals: { functions: { covered: 3, total: 6 } } }]);
  const figuresIn = (file) => p.read(file).match(/^((SF|LF|LH|FNF|FNH|BRF|BRH):.*|DA:\d+,0)$/gm);
  expect(figuresIn('coverage/lcov.info')).toEqual(figuresIn('c8/lcov.info'));
});

test('--coverage leaves out what only the rounds of confirming run', async () => {
  const p = project({
    'code.mjs': 'export function first() {}\nexport function again() {}\n',
    'a.walk.ts': `import { existsSync, writeFileSync } from 'node:fs'; import { suite } from 'combwalk';
      import { again, first } from './code.mjs';
      export const s = suite('s').action('n', [1, 2], (n) => {
        if (existsSync('ran' + n)) note('again', again()); else first();
        writeFileSync('ran' + n, '');
        if (n === 2) throw new Error('no');
      });`,
  });
  expect((await p.cli('run', '--coverage')).code).toBe(1);
  expect(p.notes()).not.toEqual([]);
  expect(p.read('coverage/lcov.info').match(/^FNDA.*/gm)).toEqual(['FNDA:2,first', 'FNDA:0,again']);
});
