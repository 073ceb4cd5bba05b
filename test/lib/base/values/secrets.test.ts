import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { suiteFile } from '../../../support/suite-file.js';

const TOKEN = 'hunter2"\'\\swordfish';

function storedText(folder) {
  const files = readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());
  return files
    .map((path) => readFileSync(path))
    .map((bytes) => (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString())
    .join('\n');
}

test('a secret arrives whole, and shows in no id, trace, log, report or message', async () => {
  const made = project(
    suiteFile(`
      export const s = suite('s')
        .param('inArray', [secret(process.env.TOKEN), { url: 'https://u:' + process.env.TOKEN + '@host' }])
        .param('inSource', () => [secret(process.env.TOKEN + '-sourced')])
        .action('keep', [1], (_, { state, picks, log, attach }) => {
          Object.assign(state, { kept: picks.inSource, made: secret('made-in-a-' + 'swordfish'), bytes: Buffer.from(picks.inSource) });
          log(picks); console.error(JSON.stringify(picks), encodeURIComponent(process.env.TOKEN)); attach('picks', picks);
        })
        .serial('g', [1], () => {})
        .check('c', ({ state, picks }) => {
          note(state.kept === process.env.TOKEN + '-sourced' && picks.inSource === state.kept && state.made.endsWith('fish') && String(state.bytes) === state.kept);
          try { assert.deepEqual(state, picks); } catch (cause) { throw new Error('bad ' + state.kept + state.made, { cause }); }
        });`),
    { env: { TOKEN } },
  );
  const printed = [
    await made.cli('run', '--trace', 'all'),
    await made.cli('run', '--reporter', 'json'),
    await made.cli('list', '--walks'),
  ];
  printed.push(
    await made.cli('pull', 'latest', '0', '--out', 't.json'),
    await made.cli('replay', '1', '--step'),
    await made.cli('replay', 't.json'),
  );
  const shown = printed.map(({ stdout, stderr }) => stdout + stderr).join('\n') + made.read('t.json');
  expect(made.notes()).toEqual(new Array(6).fill(true));
  expect(shown).toContain('bad ******');
  expect(shown).toContain('s[inArray=***,inSource=***,keep=1,g=1]');
  expect(shown.match(/hunter2|in-a-swordfish/g)).toBeNull();
  expect(storedText(join(made.dir, '.combwalk/runs')).match(/hunter2|in-a-swordfish/g)).toBeNull();
});

test("a config's secret comes from the environment here, and must be there", async () => {
  const made = project({
    ...suiteFile("export const s = suite('s').check('c', () => { throw new Error(process.env.PASSWORD); });"),
    'combwalk.config.ts': "export default { secrets: { PASSWORD: '/staging/password' } };",
  });
  expect(await made.cli('run')).toMatchObject({ code: 2, stderr: expect.stringContaining('set PASSWORD') });
  expect((await made.start(['run'], { env: { PASSWORD: TOKEN } }).done).stdout).toContain('Error: ***');
});
