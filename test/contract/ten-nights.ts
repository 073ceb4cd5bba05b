import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { unique } from '../support/localstack.js';
import { project } from '../support/project.js';

const wideSuite = (walkMs) => `import { setTimeout } from 'node:timers/promises'; import { suite } from 'combwalk';
  export default suite('wide')${Array.from({ length: 10 }, (_, at) => `.param('s${at}', [0, 1, 2, 3])`).join('')}
    .check('waits', ({ picks }) => setTimeout(${walkMs}).then(() => note(Object.values(picks).join(''))));`;

/**
 * `shortBudget` is for the last two nights, whose suite has a million walks of `walkMs` each. It must be enough to try each
 * pair, with much to spare for a busy machine.
 */
export async function playTenNights(flags, shortBudget, walkMs) {
  const made = project({ '.gitignore': '*\n!*.ts' });
  const branch = unique('main');
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], {
      cwd: made.dir,
      encoding: 'utf8',
    }).trim();
  git('init', '-qb', branch);
  const commits = [];

  async function night({ bug = 'false', flakes = false, budget = '10m' }) {
    const mark = JSON.stringify(join(made.dir, `flaked-${commits.length}`));
    made.write(
      'volume.walk.ts',
      `import { existsSync, writeFileSync } from 'node:fs'; import { suite } from 'combwalk';${'\n'.repeat(commits.length)}
      export default suite('volume')
        .param('fs', ['ext4', 'xfs', 'zfs'])
        .param('size', [1, 64])
        .action('mount', ['ro', 'rw'], (mode, { picks: { fs, size } }) => {
          if (!${flakes} || fs + size + mode !== 'ext41ro' || existsSync(${mark})) return;
          writeFileSync(${mark}, '');
          throw new Error('device is busy');
        })
        .check('grows', ({ picks: { fs, size } }) => {
          if (${bug})
            throw new RangeError('cannot grow volume ' + crypto.randomUUID() + ' at ' + new Date().toISOString());
        });`,
    );
    git('add', '.');
    git('commit', '-qm', 'night');
    commits.push(git('rev-parse', 'HEAD'));
    const gate = ['--time-budget', budget, '--baseline', branch, '--fail-on', 'new'];
    const summary = await made.summary('run', ...gate, '--retry', '1', '--workers', '2', ...flags);
    const classes = [
      ...[...summary.failures, ...summary.flaky].map(
        ({ step, status, spreadTo }) => `${step} ${spreadTo ? 'spread' : status}`,
      ),
      ...summary.baseline.fixed.map(({ title }) => `${title} fixed`),
    ];
    return { ...summary, result: [summary.code, summary.verdict, ...classes] };
  }
  const resultOf = async (settings) => (await night(settings)).result;

  const first = await night({});
  expect(first.result).toEqual([0, 'passed']);
  expect(first.stderr).toContain(`Branch "${branch}" has no finished run`);
  const bug = "fs === 'xfs' && size === 64";
  const spread = "fs !== 'ext4' && size === 64";
  expect(await resultOf({ bug })).toEqual([1, 'failed', 'grows new']);
  // A known failure keeps its own branch red.
  expect(await resultOf({ bug })).toEqual([1, 'failed', 'grows known']);
  expect(await resultOf({ bug, flakes: true })).toEqual([1, 'failed', 'grows known', 'mount new']);
  expect(await resultOf({ bug: spread, flakes: true })).toEqual([1, 'failed', 'grows spread', 'mount known']);
  expect(await resultOf({ bug: spread })).toEqual([1, 'failed', 'grows known']);
  expect(await resultOf({})).toEqual([0, 'passed', 'volume › grows fixed']);
  expect(await resultOf({})).toEqual([0, 'passed']);

  made.write('wide.walk.ts', wideSuite(walkMs));
  const ninth = await night({ bug, budget: shortBudget });
  expect(ninth.result).toEqual([1, 'failed', 'grows new']);
  const tenth = await night({ bug, budget: shortBudget });
  expect(tenth.result).toEqual([1, 'failed', 'grows known']);

  const history = JSON.parse((await made.cli('runs', '--branch', branch, '--json', ...flags)).stdout);
  const seen = (first, last) => ({
    firstSeen: { commit: commits[first - 1] },
    lastSeen: { commit: commits[last - 1] },
  });
  expect(history).toMatchObject({
    runs: 10,
    failures: [
      { title: 'volume › grows', ...seen(2, 10), runs: 9, failedRuns: 7, flakyRuns: 0 },
      { title: 'volume › mount', ...seen(4, 5), runs: 7, failedRuns: 0, flakyRuns: 2 },
    ],
  });

  // No walk ran on both nights, and the history counts what the walks themselves say that they have held.
  const walks = made.notes();
  const breadthIn = ({ suites }) => suites.find(({ name }) => name === 'wide').breadth;
  expect(breadthIn(ninth).walks + breadthIn(tenth).walks).toBe(new Set(walks).size);
  expect(breadthIn(history).walks).toBe(walks.length);
  for (const { strength, held } of breadthIn(history).tuples)
    expect(held).toBe(new Set(walks.flatMap((walk) => tuplesOf(walk, strength))).size);
  expect(breadthIn(history).tuples.length).toBeGreaterThan(1);
}

function tuplesOf(walk, strength, from = 0) {
  if (strength === 0) return [''];
  return [...walk].flatMap((pick, at) =>
    at < from ? [] : tuplesOf(walk, strength - 1, at + 1).map((rest) => `${at}=${pick} ${rest}`),
  );
}
