import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

test('a large attachment is stored once, apart from its commits, and is pulled with its run', async () => {
  const { dir, summary, cli } = project({
    'a.walk.ts': `import { createHash } from 'node:crypto'; import { suite } from 'combwalk';
      export default suite('s').action('n', [1, 2], (_, { attach }) => {
        attach('dump.bin', createHash('shake256', { outputLength: 3_000_000 }).digest());
        attach('text', 'é'.repeat(600_000));
        throw new Error('broken');
      });`,
  });
  const { runId } = await summary('run');
  await cli('pull', runId, '--out', 'copy');
  const copy = join(dir, 'copy/runs', runId);
  const sizesIn = (folder) =>
    readdirSync(join(copy, folder), { recursive: true }).map((name) => statSync(join(copy, folder, name)).size);
  expect(sizesIn('files').sort()).toEqual([1_200_000, 3_000_000]);
  expect(Math.max(...sizesIn('turns'))).toBeLessThan(20_000);

  const trace = ['trace', 's[n=1]', '--output-dir', 'copy', '--attachments', 'out'];
  await cli(...trace);
  expect(statSync(join(dir, 'out/dump.bin')).size).toBe(3_000_000);
  expect(readFileSync(join(dir, 'out/text'), 'utf8')).toBe('é'.repeat(600_000));

  writeFileSync(join(copy, 'files', readdirSync(join(copy, 'files'))[0]), 'other');
  expect((await cli(...trace)).stderr).toContain('its content has changed');
});
