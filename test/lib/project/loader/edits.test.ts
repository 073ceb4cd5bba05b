// Files that change while a run goes on: edits from outside, and the run's own work.

import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { NODES } from '../../../support/nodes.js';
import { project, until } from '../../../support/project.js';
import { shippedProject, track } from '../shipping/projects.js';

const HEAD = `import { suite } from 'combwalk'; import * as fs from 'node:fs'; import { once } from 'node:events';
  import { execSync, fork, spawn } from 'node:child_process'; import { Worker } from 'node:worker_threads';
  import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
  const computed = (name) => './' + name;
  const valueOf = async (name) => (await import(computed(name))).default;`;
const WAIT = `fs.writeFileSync('waiting', ''); while (!fs.existsSync('edited')) await new Promise((go) => setTimeout(go, 10));`;
const suiteOf = (body) => `${HEAD} export const s = suite('s').check('c', async () => { ${body} });`;
const OLD = "export default 'old';";

const withFiles = (files, options) => project({ 'package.json': '{ "type": "module" }', ...files }, options);

/** Runs the project, and replaces `old` with `new` in these files once it is waiting. It saves them as editors do. */
async function runAndEdit(p, names, ...args) {
  const { done } = p.start(['run', '--reporter', 'json', ...args]);
  await Promise.race([until(() => existsSync(join(p.dir, 'waiting'))), done]);
  for (const name of names) {
    p.write('saving', p.read(name).replaceAll('old', 'new'));
    renameSync(join(p.dir, 'saving'), join(p.dir, name));
  }
  p.write('edited', '');
  const { stdout, stderr } = await done;
  expect(stdout, stderr).not.toBe('');
  const { verdict, errors } = JSON.parse(stdout);
  return { verdict, mixed: errors.map(({ message }) => message.split(' changed during the run')[0]).sort() };
}

describe.each(NODES)('on Node $major', ({ node }) => {
  test('an edited file is loaded from the snapshot, however late and in whatever way', async () => {
    const late = {
      'late.js': OLD,
      'late.cjs': "module.exports = 'old';",
      'late.json': '"old"',
      'drivers/x.ts': OLD,
      'inner.mjs': OLD,
      'of-thread.js': OLD,
      'fork.js': "process.send('old', () => process.disconnect());",
    };
    const p = withFiles(
      {
        ...late,
        'outer.mjs': "export { default } from './inner.mjs';",
        'thread.js':
          "import { parentPort } from 'node:worker_threads'; import value from './of-thread.js'; parentPort.postMessage(value);",
        'a.walk.js': suiteOf(`${WAIT} note([
          (await import('./late.js')).default, require('./late.cjs'), require('./late.json'),
          (await import(\`./drivers/\${'x'}.ts\`)).default, require('./outer.mjs').default,
          (await once(new Worker('./thread.js'), 'message'))[0], (await once(fork('./fork.js'), 'message'))[0]]);`),
      },
      { node },
    );
    track(p, 'late.js', 'drivers');
    expect(await runAndEdit(p, Object.keys(late))).toEqual({ verdict: 'passed', mixed: [] });
    expect(p.notes()).toEqual([Array(7).fill('old')]);
  });

  test('an edited file that the snapshot cannot supply makes the run incomplete', async () => {
    const late = {
      'a.js': OLD,
      'b.json': '"old"',
      'of-thread.js': OLD,
      'of-server.js': OLD,
      'bare.js': OLD,
      'in-shell.js': OLD,
      'built.js': OLD,
    };
    const p = withFiles(
      {
        ...late,
        '.gitignore': 'built.js',
        'unused.js': OLD,
        'thread.js': "await import('./of-' + 'thread' + '.js');",
        'server.js': "import './of-server.js';",
        'a.walk.js':
          suiteOf(`${WAIT} await valueOf('a.' + 'js'); require(computed('b.json')); await import('./built.js');
          await once(new Worker('./thread.js'), 'exit'); await once(new Worker('./bare.js', { execArgv: [] }), 'exit');
          execSync([process.execPath, 'server.js'].join(' ')); execSync(process.execPath + ' in-shell.js --flag');`),
      },
      { node },
    );
    expect(await runAndEdit(p, [...Object.keys(late), 'unused.js'])).toEqual({
      verdict: 'incomplete',
      mixed: Object.keys(late).sort(),
    });
  });

  test('a file that the run itself writes is loaded as it is now', async () => {
    const p = withFiles(
      {
        ...Object.fromEntries(['stored', 'stream', 'moved', 'of-program'].map((name) => [`${name}.js`, OLD])),
        '.gitignore': 'out',
        'a.walk.js': suiteOf(`const text = 'export default 1';
          fs.writeFileSync('stored.js', text);
          await fs.promises.writeFile(new URL(computed('fresh.js'), import.meta.url), text);
          await once(fs.createWriteStream('stream.js').end(text), 'close');
          fs.writeFileSync('draft', text); fs.renameSync('draft', 'moved.js');
          fs.mkdirSync('from'); fs.writeFileSync('from/a.js', text); fs.renameSync('from', 'to');
          execSync('cp stored.js of-program.js');
          const service = spawn('sh', ['-c', 'mkdir out; cp stored.js out/a.js; echo; cat']); await once(service.stdout, 'data');
          note(await Promise.all(['stored', 'fresh', 'stream', 'moved', 'to/a', 'of-program', 'out/a'].map((name) => valueOf(name + '.js'))));
          await once(service.stdin.end() && service, 'close');`),
      },
      { node },
    );
    track(p, 'stored.js', 'stream.js', 'moved.js');
    expect(await p.summary('run')).toMatchObject({ verdict: 'passed', errors: [] });
    expect(p.notes()).toEqual([Array(7).fill(1)]);
  });
});

test("a worker that starts later has the snapshot too, and another worker's writes", async () => {
  const second = `${HEAD} export const later = suite('later').check('c', async () => note((await import('./late.js')).default, await valueOf('made.' + 'js')));`;
  const p = withFiles({
    'late.js': OLD,
    'a.walk.js': suiteOf(`fs.writeFileSync('made.' + 'js', 'export default 1'); ${WAIT}`),
    'b.walk.js': second,
  });
  expect(await runAndEdit(p, ['late.js'], '-j', '1', '--process-per-file')).toEqual({ verdict: 'passed', mixed: [] });
  expect(p.notes()).toEqual([['old', 1]]);
});

test('a change while a program of the run is running may be either, so the run is incomplete', async () => {
  const p = withFiles({
    'tracked.js': OLD,
    'untracked.js': OLD,
    'a.walk.js':
      suiteOf(`const server = spawn('cat'); ${WAIT} await import('./tracked.js'); await import('./untracked.js');
      await once(server.stdin.end() && server, 'close');`),
  });
  track(p, 'tracked.js');
  const mixed = ['tracked.js', 'untracked.js'];
  expect(await runAndEdit(p, mixed)).toEqual({ verdict: 'incomplete', mixed });
});

test('another runner reads the disk, so an edit of source code makes its run incomplete', async () => {
  const p = withFiles({
    'lib.js': OLD,
    'notes.md': 'old',
    'a.test.js': `import * as fs from 'node:fs'; import { test } from 'node:test'; test('a', async () => { ${WAIT} });`,
  });
  track(p, '.');
  expect(await runAndEdit(p, ['lib.js', 'notes.md'], '--with', 'node')).toEqual({
    verdict: 'incomplete',
    mixed: ['lib.js'],
  });
});

test('a remote run is refused if its code is edited between planning and shipping', async () => {
  const p = shippedProject({ 'lib.mjs': OLD, 'a.walk.mjs': `import './lib.mjs'; ${suiteOf('')} ${WAIT}` });
  const { done } = p.start(['run']);
  await until(() => existsSync(join(p.dir, 'waiting')));
  p.write('lib.mjs', "export default 'new';");
  p.write('edited', '');
  expect(await done).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('lib.mjs changed after the run was planned'),
  });
});
