import { suiteJob } from '../runner/work.js';

/** So many walks in each branch of a serial action that has an undo. */
export const branching = (walks, branches) =>
  suiteJob(
    `${branches} branches`,
    walks * branches,
    `export const bench = suite('bench').param('n', upTo(${walks}))
      .serial('mode', upTo(${branches}), () => {}, { undo() {} })
      .check('ok', ({ picks }) => assert.ok(picks.n >= 0));`,
  );

/** The slow walks are the first quarter, which is one function's batch. */
export const slowTogether = suiteJob(
  'slow walks together',
  24,
  `export const bench = suite('bench', { concurrency: 1 }).param('n', upTo(24))
    .check('waits', ({ picks }) => sleep(picks.n < 6 ? 5000 : 50));`,
);
