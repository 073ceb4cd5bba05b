import { expect, test } from 'vitest';
import { Durations } from '../../../lib/report/terminal/durations-text.js';
import { FolderStore } from '../../../lib/store/folder-store.js';
import { readResults } from '../../../lib/store/read/run-results.js';
import { RunStore } from '../../../lib/store/run-store.js';
import { project } from '../../support/project.js';

test('durations name the slow combination, and leave out noise', async () => {
  const p = project({
    'a.walk.ts': `import { suite } from 'combwalk';
      export const s = suite('s').param('index', ['btree', 'hash']).param('rows', [10, 1000]).param('n', [1, 2, 3]).check('query', () => {});`,
  });
  const { runId } = JSON.parse((await p.cli('run', '--reporter', 'json')).stdout);
  const run = new RunStore(new FolderStore(`${p.dir}/.combwalk`), runId);
  const results = await readResults(run, await run.lastTurn());
  /** The names in each table, if the twelve walks took these times. */
  const namesFor = (msOf) => {
    const durations = new Durations();
    for (let walk = 0; walk < 12; walk++) {
      const ms = msOf(results.index.idOf(walk));
      const time = { suite: 's', count: 1, totalMs: ms, maxMs: ms };
      durations.add({ ...time, step: 'query', visits: ms >= 5 ? [walk, 3, ms] : [] });
      durations.add({ ...time, step: 'n', id: String(walk % 3), totalMs: walk / 1000 });
    }
    return durations.tables(results, 5).map((rows) => rows.map(([name]) => name));
  };
  const steps = ['Slowest steps', 's › query'];
  expect(namesFor((id) => (id.includes('hash,rows=1000') ? 400 : 10 + (id.length % 3)))).toEqual([
    steps,
    ['Slowest combinations', 's › query, when index=hash and rows=1000'],
  ]);
  expect(namesFor((id) => (id.includes('btree,rows=10,n=1') ? 40 : 1))).toEqual([steps]);
});
