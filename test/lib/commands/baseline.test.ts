import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

/** `old` and `young` are the conditions of two bugs. */
const volume = ({ old = "fs === 'xfs' && size === 64", young = 'false', systems = ['ext4', 'xfs'], more = '' } = {}) =>
  `import { suite } from 'combwalk';
  export default suite('volume').param('fs', ${JSON.stringify(systems)}).param('size', [1, 64]).param('mode', ['ro', 'rw'])${more}
    .check('grows', ({ picks: { fs, size, mode } }) => { if (${old})
      throw new Error('cannot grow'); })
    .check('syncs', ({ picks: { fs, size, mode } }) => { if (${young}) throw new Error('lost a write'); });`;
const YOUNG = "fs === 'ext4' && size === 1 && mode === 'ro'";

async function withKnownFailure() {
  const made = project({ 'a.walk.ts': volume() });
  const { runId } = await made.summary('run', '--reporter', 'baseline=known.json');
  return { ...made, runId };
}

test.each(['run', 'file'])(
  'against a %s, a failure is known until it spreads, and fixed only once its walks have passed',
  async (kind) => {
    const made = await withKnownFailure();
    const gate = ['--baseline', kind === 'run' ? made.runId : 'known.json', '--fail-on', 'new'];
    const after = (change, ...flags) => {
      made.write('a.walk.ts', volume(change));
      return made.summary('run', ...gate, ...flags);
    };
    expect(await after({ more: "\n.param('cache', [0, 1])" })).toMatchObject({
      code: 0,
      verdict: 'failed',
      gate: { verdict: 'passed' },
      failures: [{ status: 'known', count: 4 }],
    });
    expect(await after({ old: 'size === 64' })).toMatchObject({
      code: 1,
      failures: [{ status: 'new', spreadTo: 'volume[fs=ext4,size=64,mode=ro]' }],
    });
    expect((await after({ old: "fs !== 'ext4' && size === 64", systems: ['ext4', 'xfs', 'zfs'] })).code).toBe(1);
    const gone = [{ title: 'volume › grows' }];
    expect((await after({ old: 'false' }, '--pick', 'mode=ro')).baseline).toMatchObject({ fixed: [], unseen: gone });
    expect((await after({ old: 'false' })).baseline).toMatchObject({ fixed: gone, unseen: [] });
  },
);

test('a failure in a file is fixed although another one still has some walks with its picks', async () => {
  const made = project({ 'a.walk.ts': volume({ young: "mode === 'rw'" }) });
  await made.cli('run', '--reporter', 'baseline=known.json');
  made.write('a.walk.ts', volume());
  expect((await made.summary('run', '--baseline', 'known.json')).baseline).toMatchObject({
    known: 1,
    fixed: [{ title: 'volume › syncs' }],
  });
});

test('new failures come first in the terminal, the page and on GitHub, where only they are annotated', async () => {
  const made = await withKnownFailure();
  made.write('a.walk.ts', volume({ young: YOUNG }));
  const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: `${made.dir}/summary.md` };
  const { code, stdout, stderr } = await made.start(
    ['run', '--baseline', 'known.json', '--fail-on', 'new', '--reporter', 'html=page.html'],
    { env },
  ).done;
  expect(code).toBe(1);
  expect(stdout).toContain('Failures against known.json: 1 new, 1 known, 0 fixed.');
  expect((stdout + stderr).match(/^::error .*/gm)).toEqual([expect.stringContaining('lost a write')]);
  for (const text of [stdout, made.read('summary.md'), made.read('page.html')])
    expect(text.match(/lost a write|cannot grow/)[0]).toBe('lost a write');

  // A stored run keeps its gate, and can be given another.
  expect((await made.cli('report')).code).toBe(1);
  expect(await made.summary('report', '--baseline', 'latest')).toMatchObject({
    baseline: { runId: made.runId, new: 1 },
  });
  await made.cli('report', '--reporter', 'baseline=known.json');
  expect((await made.cli('report', '--baseline', 'known.json', '--fail-on', 'new')).code).toBe(0);
});

test('a run that is cut short, or has an error with no walk to blame, never passes the gate', async () => {
  const made = await withKnownFailure();
  const gate = ['--baseline', 'known.json', '--fail-on', 'new'];
  made.write('a.walk.ts', volume({ systems: ['xfs', 'ext4'] }));
  expect(await made.summary('run', ...gate, '-x', '--concurrency', '1')).toMatchObject({
    code: 3,
    gate: { verdict: 'incomplete' },
  });
  made.write(
    'a.walk.ts',
    `import { fixture } from 'combwalk';
    ${volume({ more: ".use({ disk: fixture({ scope: 'run', setup() {}, teardown() { throw new Error('still mounted'); } }) })" })}`,
  );
  expect(await made.summary('run', ...gate)).toMatchObject({
    code: 1,
    failures: [{ status: 'known' }],
    gate: { verdict: 'failed' },
  });
});

test('a baseline file keeps its notes, and what a run has not tried again', async () => {
  const made = await withKnownFailure();
  const file = JSON.parse(made.read('known.json'));
  expect(file.failures).toMatchObject([
    { title: 'volume › grows', causes: ['Fails whenever fs=xfs and size=64'], note: '' },
  ]);
  Object.assign(file.failures[0], { note: 'Waits for a kernel <fix>', owner: 'storage' });
  made.write('known.json', `\ufeff${JSON.stringify(file, null, 4).replaceAll('\n', '\r\n')}`);
  expect((await made.cli('run', '--baseline', 'known.json')).stdout).toContain('Note: Waits for a kernel <fix>');

  const rewritten = async (change, ...flags) => {
    made.write('a.walk.ts', volume(change));
    await made.cli('run', '--reporter', 'baseline=known.json', ...flags);
    return JSON.parse(made.read('known.json')).failures;
  };
  expect(await rewritten({ more: '\n\n' })).toEqual(file.failures);
  expect(await rewritten({ young: YOUNG }, '--pick', 'fs=ext4')).toMatchObject([
    file.failures[0],
    { title: 'volume › syncs' },
  ]);
  expect(await rewritten({ more: '.nonsense(' })).toHaveLength(2);
  expect(await rewritten({ old: 'false', young: YOUNG })).toMatchObject([{ title: 'volume › syncs' }]);
});

test('a baseline that cannot be used is an error before any walk runs', async () => {
  const other = JSON.stringify({ format: 1, suites: ['other'], failures: [] });
  const made = project({
    'a.walk.ts': volume({ old: "note('ran')" }),
    'other.json': other,
    'cut.json': other.slice(0, -3),
    'empty.json': '',
    'conflict.json': `<<<<<<< HEAD\n${other}`,
    'later.json': '{ "format": 99 }',
  });
  const cases = {
    'absent.json': 'There is no baseline file absent.json',
    'other.json': 'is of other suites',
    'cut.json': 'is not JSON',
    'empty.json': 'is empty',
    'conflict.json': 'merge conflict',
    'later.json': 'a later release',
    'package.json': 'is not a baseline file',
    latest: 'There is no earlier run',
    '20260101-0000-abcdefgh': 'There is no finished run',
  };
  for (const [baseline, problem] of Object.entries(cases))
    expect(await made.cli('run', '--baseline', baseline)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(problem),
    });
  expect(await made.cli('run', '--fail-on', 'new')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--baseline'),
  });
  expect(made.notes()).toEqual([]);
});
