import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

const suiteWith = (options) => `import { suite } from 'combwalk';
  export default suite('s').param('a', ${JSON.stringify(options)}).param('b', [1, 2]).check('holds', ({ picks }) => picks.a !== 'bad');`;

test('the record of a shuffled run does not go through the walks that are missing', async () => {
  const params = [...'abcdefghijk'].map((name) => `.param('${name}', [0, 1, 2, 3, 4, 5, 6, 7, 8, 9])`).join('');
  const made = project({
    'a.walk.ts': `import { suite } from 'combwalk'; export default suite('s')${params}.check('fails', () => false);`,
  });
  const { counts } = await made.summary('run', '--shuffle', '-x', '--max-walks', '100000000000');
  const { suites } = JSON.parse((await made.cli('runs', '--history', '--json')).stdout);
  expect(suites[0].breadth).toMatchObject({ walks: counts.failed, of: '100000000000' });
});

test('the history outlives pruning, follows options that move, and skips a damaged record with a warning', async () => {
  const made = project({
    'a.walk.ts': suiteWith(['bad', 'x', 'y']),
    'combwalk.config.js': 'export default { keepRuns: 1 };',
  });
  const history = async () => {
    const { stdout, stderr } = await made.cli('runs', '--history', '--json');
    return { ...JSON.parse(stdout), stderr };
  };
  expect((await made.cli('runs', '--history')).stdout).toBe('There are no finished runs yet.\n');
  const first = await made.summary('run', '--pick', 'a=bad');
  const second = await made.summary('run', '--pick', 'a=x');
  made.write('a.walk.ts', suiteWith(['new', 'y', 'x', 'bad']));
  await made.summary('run', '--pick', 'a=y', '--pick', 'b=1');
  expect(readdirSync(join(made.dir, '.combwalk/runs'))).toHaveLength(1);
  expect(await history()).toMatchObject({
    runs: 3,
    failures: [{ title: 's › holds', lastSeen: { runId: first.runId }, runs: 3, failedRuns: 1 }],
    suites: [{ name: 's', runs: 3, breadth: { walks: 5, of: '8' } }],
  });
  expect((await made.cli('runs', '--history')).stdout).toContain('failed in   1 of the 3 runs since it was first seen');
  expect((await made.summary('report', '--baseline', first.runId)).baseline.unseen).toHaveLength(1);

  const name = readdirSync(join(made.dir, '.combwalk/history')).find((each) => each.startsWith(second.runId));
  made.write(`.combwalk/history/${name}`, '{ "format": 2, "run');
  expect(await history()).toMatchObject({ runs: 2, stderr: expect.stringContaining(`leaves out run ${second.runId}`) });
  expect(await made.cli('run', '--baseline', second.runId)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cannot be the baseline'),
  });
});
