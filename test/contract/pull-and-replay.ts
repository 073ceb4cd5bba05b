import { expect } from 'vitest';

const volume = (limit) => `
  import assert from 'node:assert/strict';
  import { suite } from 'combwalk';
  export const volume = suite('volume')
    .state(() => ({ size: 0, serial: 0 }))
    .param('serial', () => [Math.random()], { id: 'drawn' })
    .action('create', [1, 4096], (size, { state, picks, log }) => { Object.assign(state, { size, serial: picks.serial }); log('created', size); })
    .serial('compression', ['off', 'zstd'], (mode) => note('set ' + mode), { fresh: false, undo: (mode) => note('undo ' + mode) })
    .action('resize', [2], (factor: number, { state }) => {
      if (state.size * factor > ${limit}) throw new Error('cannot grow');
    });`;

/**
 * A walk fails in one project. In another, its trace is pulled and replayed, before and after the code is fixed.
 * `makeProject` makes one from its files, and `place` has the flags of a store that both can reach.
 */
export async function pullAndReplay(makeProject, place) {
  const [first, second] = [
    await makeProject({ 'volume.walk.ts': volume(5000) }),
    await makeProject({ 'volume.walk.ts': volume(5000) }),
  ];
  const id = 'volume[serial=drawn,create=4096,compression=zstd,resize=2]';
  const run = await first.cli('run', ...place);
  expect(run.code, run.stderr).toBe(1);
  expect(run.stdout).toMatch(/Error: cannot grow +volume\.walk\.ts:10/);
  const [, runId, flags] = /combwalk replay 'volume\[.*\]' --run (\S+) (.*)/.exec(run.stdout);
  expect(flags).toBe(place.join(' '));
  expect((await second.cli('runs', ...place, '--limit', '1000')).stdout).toMatch(new RegExp(`${runId} +failed`));

  expect((await second.cli('pull', runId, id, ...place, '--out', 'failure.json')).code).toBe(0);
  const trace = JSON.parse(second.read('failure.json'));
  expect(trace).toMatchObject({
    id,
    outcome: 'failed',
    error: { message: 'cannot grow' },
    logs: [{ text: 'created 4096' }],
  });
  expect(trace.barriers).toEqual([
    {
      at: 2,
      shownState: expect.stringContaining('size: 4096'),
      meanwhile: ['compression=off', 'undo compression=off'],
    },
  ]);

  const again = await second.cli('replay', 'failure.json', '--step');
  expect([again.code, second.notes()]).toEqual([1, ['set zstd', 'undo zstd']]);
  expect(again.stdout).toMatch(/Error: cannot grow +volume\.walk\.ts:10/);
  expect(again.stdout).toContain(`recorded  ${trace.barriers[0].shownState}\n`);
  expect(again.stdout).not.toContain('differs');

  second.write('volume.walk.ts', volume(10_000));
  expect((await second.cli('replay', 'failure.json')).code).toBe(0);
  const fixed = await second.cli('replay', id, '--run', runId, ...place);
  expect([fixed.code, fixed.stderr.includes('a replay runs on this machine')]).toEqual([0, place.includes('--on')]);
  const stored = await second.cli('replay', String(trace.number), '--run', runId, '--stored', ...place);
  expect([stored.code, stored.stdout]).toEqual([1, expect.stringContaining('cannot grow')]);

  expect((await second.cli('pull', runId, ...place, '--out', 'copy')).code).toBe(0);
  expect((await second.cli('replay', id, '--output-dir', 'copy', '--stored')).code).toBe(1);
}
