import { readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { bundleKey, hashOf, locationOf, unpackBundle, zipOf } from '../../../../lib/store/bundles.js';
import { FolderStore } from '../../../../lib/store/folder-store.js';
import { layoutOf, PORTABLE_MARK, THIS_MACHINE } from '../../../../lib/store/shipment.js';
import { until } from '../../../support/project.js';
import { install, json, shippedProject, suiteWith } from './projects.js';

/** The packages `a` and `z` both depend on `shared`. */
function withPackages(config, areLarge = false) {
  const p = shippedProject({ 'package.json': json({ devDependencies: { a: '1', z: '1' } }) }, config);
  install(p, 'shared@1', {}, { 'index.js': 'module.exports = "shared"' }, 'a@1', 'z@1');
  for (const name of ['a', 'z'])
    install(
      p,
      `${name}@1`,
      { dependencies: { shared: '1' } },
      { 'index.js': `module.exports = "${name} " + require("shared")` },
      '.',
    );
  // A large package is shipped only if it is imported.
  for (const name of ['a', 'z']) p.write(`node_modules/${name}/bulk.bin`, areLarge ? Buffer.alloc(11 * 2 ** 20) : '');
  const run = async (imports, code) => {
    p.write('a.walk.ts', suiteWith(imports, code));
    const { runId } = await p.summary('run', '--no-confirm');
    return JSON.parse(p.read(`.combwalk/runs/${runId}/run.json`));
  };
  return { ...p, run, stored: () => readdirSync(join(p.dir, '.combwalk/bundles')).map((name) => name.slice(0, 64)) };
}

test('an edit, even one that imports another package, sends and unpacks no package again', async () => {
  const p = withPackages({}, true);
  const unpacked = (hashes) =>
    hashes.map((hash) => statSync(join(p.cacheDir, 'packages', hash, 'contents.json')).mtimeMs);
  const first = await p.run("import z from 'z';", 'note(z);');
  const before = unpacked(first.packages);
  const second = await p.run("import z from 'z'; import a from 'a';", 'note(a, z);');
  expect(p.notes()).toEqual(['z shared', ['a shared', 'z shared']]);
  expect([first.packages.length, second.packages.length]).toEqual([2, 3]);
  expect(second.packages).toEqual(expect.arrayContaining(first.packages));
  expect(unpacked(first.packages)).toEqual(before);
});

test('a package that a step has changed on the host is unpacked again', async () => {
  const p = withPackages();
  const imports = "import z from 'z'; import { writeFileSync } from 'node:fs';";
  for (const _ of [1, 2])
    await p.run(imports, "note(z); writeFileSync('node_modules/z/index.js', 'module.exports = 0');");
  expect(p.notes()).toEqual(['z shared', 'z shared']);
});

test('code that is damaged on the host or in the store is made again, although its size and time are as before', async () => {
  const p = withPackages();
  const replay = ({ id }) => p.cli('replay', 's[n=1]', '--run', id, '--stored');
  await replay(await p.run("import z from 'z';", 'note(z);'));
  const damage = (folder, suffix) => {
    for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.endsWith(suffix))) {
      const bytes = readFileSync(join(folder, name));
      bytes[bytes.length - (suffix === '.zip' ? 200 : 3)] ^= 1;
      writeFileSync(join(folder, name), bytes);
      utimesSync(join(folder, name), 1, 1);
    }
  };
  for (const cache of [p.cacheDir, join(p.dir, '.combwalk/cache')]) damage(join(cache, 'packages'), 'index.js');
  for (const folder of [p.cacheDir, join(p.dir, '.combwalk/bundles')]) damage(folder, '.zip');
  await replay(await p.run("import z from 'z';", 'note(z);'));
  expect(p.notes()).toEqual(Array(4).fill('z shared'));
});

test('a stored run keeps its packages for replay, explain and pull', async () => {
  const p = withPackages();
  const { id, bundle, packages } = await p.run("import z from 'z';", 'note(z); throw new Error("no");');
  rmSync(join(p.dir, 'node_modules'), { recursive: true });
  rmSync(join(p.cacheDir, 'packages'), { recursive: true });
  p.write('a.walk.ts', 'no longer code');
  p.clearNotes();
  expect((await p.cli('replay', 's[n=1]', '--run', id, '--stored')).code).toBe(1);
  await p.cli('explain', id);
  expect(p.notes().length).toBeGreaterThan(1);
  expect([...new Set(p.notes())]).toEqual(['z shared']);
  await p.cli('pull', id, '--out', 'copy');
  expect(readdirSync(join(p.dir, 'copy/bundles'))).toEqual([bundle, ...packages].map((hash) => `${hash}.zip`).sort());
});

test('a run that was interrupted resumes with its stored packages', async () => {
  const p = withPackages({ concurrency: 1 });
  p.write(
    'a.walk.ts',
    suiteWith(
      "import { existsSync } from 'node:fs'; import z from 'z';",
      "note(z); if (!existsSync(NOTES + '.resumed')) await new Promise((done) => setTimeout(done, 1000));",
    ).replace('[1]', '[1, 2, 3, 4]'),
  );
  const { child, done } = p.start(['run']);
  await until(() => p.notes().length > 0);
  child.kill('SIGTERM');
  await done;
  for (const folder of [join(p.dir, 'node_modules'), join(p.cacheDir, 'packages')]) rmSync(folder, { recursive: true });
  p.clearNotes();
  p.write('notes.jsonl.resumed', '');
  expect(await p.summary('resume', 'latest')).toMatchObject({ counts: { passed: 4 } });
  expect([...new Set(p.notes())]).toEqual(['z shared']);
});

test('an archive of native builds for another kind of machine is not fetched', async () => {
  const p = withPackages();
  const { bundle } = await p.run("import 'z';");
  const files = unzipSync(readFileSync(join(p.dir, `.combwalk/bundles/${bundle}.zip`)));
  const layout = layoutOf(files);
  layout.packages[0].onlyFor = THIS_MACHINE;
  layout.packages.push({ hash: 'f'.repeat(64), places: ['project/node_modules/other'], onlyFor: 'aix ppc64' });
  files[PORTABLE_MARK] = Buffer.from(json(layout));
  const store = new FolderStore(join(p.dir, '.combwalk'));
  await store.put(bundleKey(hashOf(files)), await zipOf(files));
  const { root } = locationOf(await unpackBundle(store, hashOf(files), p.cacheDir), '');
  expect(createRequire(join(root, 'a.js'))('z')).toBe('z shared');
});

test('pruning removes the archives that only removed runs name', async () => {
  const p = withPackages({ keepRuns: 1 }, true);
  const old = await p.run("import 'a';");
  await p.cli('replay', 's[n=1]', '--run', old.id, '--stored');
  const cached = join(p.dir, '.combwalk/cache/packages');
  const { bundle, packages } = await p.run("import 'z';");
  expect(p.stored()).toEqual([bundle, ...packages].sort());
  expect(readdirSync(cached)).toEqual(old.packages.filter((hash) => packages.includes(hash)));
});

test('shards count as having run the same code although a report was written between them', async () => {
  const p = shippedProject({ 'a.walk.ts': suiteWith().replace('[1]', '[1, 2]') });
  for (const shard of ['1/2', '2/2']) await p.cli('run', '--shard', shard, '--reporter', 'junit=report.xml');
  expect(await p.summary('report')).toMatchObject({ code: 0, stderr: '', counts: { passed: 2 } });
});
