import { expect, test } from 'vitest';
import { listenerOf } from '../../../lib/runner/inputs/listener.js';
import { openPlace } from '../../../lib/runner/inputs/place.js';
import { runChild } from '../../../lib/runner/rounds/child-run.js';
import { runRounds } from '../../../lib/runner/rounds/rounds.js';
import { withRun } from '../../../lib/runner/stored/find-run.js';
import { project } from '../../support/project.js';

/** A strategy that proposes these plans in order, and keeps the rounds that it learns from. */
function proposing(...plans) {
  const learned = [];
  return { learned, propose: () => plans[learned.length], learn: (round) => learned.push(round) };
}

const roundOf = (summary) => ({
  summary: { errors: [], leftovers: [], counts: { planned: 2, missing: 0, blocked: 0 }, ...summary },
});
const allBlocked = { planned: 2, missing: 0, blocked: 2 };

test.each([
  [{ stopped: 'requested' }, 'interrupted'],
  [{ leftovers: ['a volume'] }, 'could not tidy up'],
  [{ errors: [{ kind: 'undo' }] }, 'could not tidy up'],
  [{ counts: { planned: 2, missing: 1, blocked: 0 } }, 'could not run'],
  [{ counts: allBlocked, errors: [{ kind: 'fixture' }] }, 'could not run'],
  [{ counts: allBlocked, errors: [{ kind: 'serial' }] }, undefined],
])('after a round with %j, the early end is: %s', async (summary, end) => {
  const strategy = proposing('first', 'second');
  expect(await runRounds(strategy, async () => roundOf(summary))).toBe(end);
  expect(strategy.learned).toHaveLength(end ? 1 : 2);
});

test('an interrupt ends the rounds, between two or while one starts, and any other error is thrown', async () => {
  for (const isStarting of [false, true]) {
    const controller = new AbortController();
    const strategy = proposing('first', 'second');
    const runRound = async () => {
      controller.abort();
      if (isStarting) controller.signal.throwIfAborted();
      return roundOf({});
    };
    expect(await runRounds(strategy, runRound, controller.signal)).toBe('interrupted');
    expect(strategy.learned).toHaveLength(isStarting ? 0 : 1);
  }
  await expect(runRounds(proposing('first'), () => Promise.reject(new Error('no store')))).rejects.toThrow('no store');
});

test("each round is a child run on the parent's code, chosen from the results so far", async () => {
  const p = project({
    'a.walk.ts': `import { suite } from 'combwalk';
      export default suite('a').action('n', [0, 1, 2, 3], (n) => { note(n); if (n < 2) throw new Error('no'); });`,
  });
  const { runId } = await p.summary('-j', '1', '--bail', '9');
  p.clearNotes();
  p.write('a.walk.ts', 'not code');

  const listener = listenerOf({});
  const rounds = [];
  let pacesAsked = 0;
  await withRun(await openPlace({ cwd: p.dir }), runId, listener, async (backend, parent) => {
    backend.earlierPaces = async () => void pacesAsked++;
    const { plan } = await parent.index();
    // It tries one walk after another, until one passes.
    const strategy = {
      propose: () =>
        rounds.at(-1)?.summary.counts.passed ? undefined : { ...plan, walks: [rounds.length, rounds.length + 1] },
      learn: (round) => rounds.push(round),
    };
    expect(await runRounds(strategy, (next) => runChild(backend, parent, next, listener))).toBeUndefined();
  });

  expect(p.notes()).toEqual([0, 1, 2]);
  expect(pacesAsked).toBe(3);
  const { explains, planned, settings } = rounds[2].results.record;
  expect([explains, planned, settings.workers, settings.bail]).toEqual([runId, 1, 1, undefined]);
  expect(JSON.parse((await p.cli('runs', '--json')).stdout).map((run) => run.runId)).toEqual([runId]);
});
