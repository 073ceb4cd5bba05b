import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, until } from '../../support/project.js';

const suiteOf = (
  name,
  imports = '',
  options = '[1]',
  body = '',
) => `import { fromFile, suite } from 'combwalk'; ${imports}
  export default suite('${name}').action('n', ${options}, (n) => { note('${name}' + (n.n ?? n)); ${body} });`;

/** Starts a watch. `after` makes a change, and gives the walks that ran and what was printed until it waited again. */
function watching(files, ...flags) {
  const p = project(files);
  const running = p.start(['--watch', '-j', '1', '--no-confirm', ...flags]);
  let seen = 0;
  const after = async (change = () => {}) => {
    change();
    await until(() => running.printed.stderr.includes('Waiting for changes', seen), 30_000);
    const [ran, printed] = [p.notes().join(' '), running.printed.stderr.slice(seen)];
    seen = running.printed.stderr.length;
    p.clearNotes();
    return { ran, printed };
  };
  return { ...p, ...running, after, saving: (name, text) => after(() => p.write(name, text)) };
}

test('runs again what a change affects, through imports, data, new files and the config', async () => {
  const w = watching({
    'a.walk.ts': suiteOf('a', "import './lib/near.js';"),
    'lib/near.ts': "import './far.js';",
    'lib/far.ts': 'export {};',
    'b.walk.ts': suiteOf('b', '', "fromFile('data/rows.csv')"),
    'data/rows.csv': 'n\n1',
  });
  expect((await w.after()).ran).toBe('a1 b1');
  const replaced = await w.after(() => {
    w.write('notes.txt', 'nothing rests on this');
    w.write('data/rows.csv', 'n\n1');
    w.write('lib/.far.swp', 'export const changed = true;');
    renameSync(join(w.dir, 'lib/.far.swp'), join(w.dir, 'lib/far.ts'));
  });
  expect(replaced).toEqual({ ran: 'a1', printed: expect.stringContaining('Changed: lib/far.ts\n') });
  expect((await w.saving('data/rows.csv', 'n\n1\n2')).ran).toBe('b1 b2');
  expect((await w.saving('new/c.walk.ts', suiteOf('c'))).ran).toBe('c1');
  expect((await w.after(() => rmSync(join(w.dir, 'b.walk.ts')))).ran).toBe('');
  expect((await w.saving('combwalk.config.ts', 'export default { retry: 1 };')).ran).toBe('a1 c1');
  expect((await w.saving('combwalk.config.ts', 'export default { retry: 2 };')).ran).toBe('a1 c1');
  w.child.kill('SIGINT');
  expect((await w.done).code).toBe(130);
});

test('survives broken code, forgets no change made meanwhile, and runs failed walks first', async () => {
  const failing = (options) =>
    suiteOf('a', "import { bad } from './bad.js';", options, 'if (n === bad) throw new Error("no");');
  const w = watching({ 'a.walk.ts': failing('[1, 2, 3]'), 'b.walk.ts': suiteOf('b') });
  expect((await w.after()).printed).toContain('Could not resolve "./bad.js"');
  const first = await w.saving('bad.ts', 'export const bad = 3;');
  expect(first).toEqual({ ran: 'a1 a2 a3 b1', printed: expect.stringContaining('with failures in a.') });

  const moved = await w.saving('a.walk.ts', failing('[0, 1, 2, 3]'));
  expect(moved).toEqual({ ran: 'a3 a0 a1 a2 a3', printed: expect.stringContaining('Still fails: a[n=3]: no') });

  const broken = await w.after(() => {
    w.write('b.walk.ts', `${suiteOf('b')} // edited`);
    w.write('bad.ts', 'export const = ;');
  });
  expect(broken).toEqual({ ran: '', printed: expect.stringContaining('bad.ts:1:') });
  const mended = await w.saving('bad.ts', 'export const bad = -1;');
  expect(mended).toEqual({ ran: 'a3 a0 a1 a2 a3 b1', printed: expect.stringContaining('Waiting for changes.') });
});

test('keeps the last reports when a change affects no suite, and says in them why code does not load', async () => {
  const w = watching({ 'a.walk.ts': suiteOf('a'), 'b.walk.ts': suiteOf('b') }, '--reporter', 'json=report.json');
  await w.after();
  await w.after(() => rmSync(join(w.dir, 'b.walk.ts')));
  expect(JSON.parse(w.read('report.json')).counts.passed).toBe(2);
  await w.saving('a.walk.ts', 'export const = ;');
  expect(JSON.parse(w.read('report.json'))).toMatchObject({ verdict: 'incomplete', errors: [{ kind: 'usage' }] });
});

test('is local only', async () => {
  const { code, stderr } = await project({ 'a.walk.ts': suiteOf('a') }).cli('--watch', '--on', 'ssh');
  expect([code, stderr]).toEqual([2, '--watch runs on this machine, not on ssh.\nPass --on local.\n']);
});
