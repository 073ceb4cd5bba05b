import { printTable, time, times } from './markdown.js';
import { gridJob, IMPORTS, passes } from './work.js';

const CASES = 1_000_000;

const WALK_FIXTURE = 'A walk fixture with a teardown';
const FEATURES = {
  '`where`': '.where((picks) => picks.d0 + picks.d1 >= 0)',
  'A `skip` predicate': ".skip((picks) => picks.d0 < 0, 'never')",
  'An `xfail` predicate': ".xfail((picks) => picks.d0 < 0, { reason: 'never' })",
  'An option that is copied': ".param('settings', [{ size: 1, tags: ['a'] }])",
  'A worker fixture': ".use({ api: fixture({ scope: 'worker', setup: () => ({}) }) })",
  [WALK_FIXTURE]: '.use({ disk: fixture({ setup: () => 1, teardown: () => {} }) })',
  '`defer`': ".check('tidy', ({ defer }) => defer(() => {}))",
  "The walk's id": ".check('named', ({ walk }) => walk.id.length > 0)",
};

const job = (kind, chain, more) => gridJob(kind, CASES, (number) => chain + passes(number), more);
const plainWalks = job('walks with no feature', '');

export async function fixtures(bench) {
  const [none, used] = await bench.time(plainWalks, job(WALK_FIXTURE, FEATURES[WALK_FIXTURE]));
  const ratio = used.seconds / none.seconds;
  const work = '1 million walks with a walk fixture and its teardown';
  bench.target(work, 'At most 2.5× the time without', `${times(ratio)}: ${time(used)}`, ratio <= 2.5);
}

/** What each feature costs the walks that use it, and that it costs other walks nothing. */
export async function features(bench) {
  const [none, ...used] = await bench.time(
    plainWalks,
    ...Object.entries(FEATURES).map(([name, chain]) => job(name, chain, { runs: 1 })),
  );
  const extraNs = ({ seconds }) => Math.round((1e9 * (seconds - none.seconds)) / CASES).toLocaleString('en-US');
  printTable(
    'What a feature costs',
    ['1,000,000 walks with', 'Time', 'More for each walk'],
    [
      ['None', time(none), ''],
      ...Object.keys(FEATURES).map((name, at) => [name, time(used[at]), `${extraNs(used[at])} ns`]),
    ],
  );

  const other = `${IMPORTS}export const other = suite('other').param('d0', digits).param('d1', digits)${Object.values(FEATURES).join('')};`;
  const plain = (kind, more) => gridJob(kind, 10 * CASES, passes, more);
  const [alone, beside] = await bench.time(
    plain('plain walks'),
    plain('walks after a suite with every feature', { files: { 'a.walk.ts': other } }),
  );
  const ratio = beside.seconds / alone.seconds;
  bench.target(
    '10 million plain walks, after a suite that uses all those features',
    'Within 1.1× the time alone',
    times(ratio),
    ratio <= 1.1,
  );
}
