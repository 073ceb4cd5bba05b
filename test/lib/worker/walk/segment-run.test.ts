import { expect, test, vi } from 'vitest';
import { suite } from '../../../../lib/suite/api/builder.js';
import { fixture } from '../../../../lib/suite/api/fixtures.js';
import { action } from '../../../../lib/suite/api/shared-steps.js';
import { BARE_SETTINGS } from '../../../../lib/worker/protocol/limits.js';
import type { Notice } from '../../../../lib/worker/protocol/protocol.js';
import { now } from '../../../../lib/worker/walk/clock.js';
import { ErrorReader } from '../../../../lib/worker/walk/error-reader.js';
import { openProgram } from '../../../../lib/worker/walk/program.js';
import type { WalkInput } from '../../../../lib/worker/walk/segment-ending.js';
import { SegmentRun } from '../../../../lib/worker/walk/segment-run.js';
import { read } from '../../../support/read-suite.js';

const TIMEOUT_MS = 1_000_000;
const afterDeadline = () => now() + TIMEOUT_MS + 1;
const settled = () => new Promise((resolve) => setImmediate(resolve));

function open(given: unknown, notices: Notice[] = []) {
  const settings = { ...BARE_SETTINGS, timeoutMs: TIMEOUT_MS };
  const notify = (notice: Notice) => void notices.push(notice);
  return openProgram(
    { settings, errors: new ErrorReader(), notify, attribute: (_, work) => work() },
    read(given),
    () => 'id',
  );
}

function start(given: unknown, { depth = 0, input = {} as WalkInput, startMs = now(), othersMs = 0 } = {}) {
  const notices: Notice[] = [];
  const program = open(given, notices);
  const digits = program.shape.dimensions.map(() => 0);
  const segment = program.segment(digits, depth, input.abandon !== undefined);
  const ended = vi.fn();
  const walk = new SegmentRun(program, segment, 0, digits, input, { ended, othersMs: () => othersMs });
  walk.start(startMs);
  const errors = () => notices.flatMap((notice) => (notice.type === 'error' ? notice.error.message : []));
  return { walk, ended, errors };
}

function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

const throwing = (message: string) => () => {
  throw new Error(message);
};

test('a synchronous segment is over when start returns, and runs no step after a failure', () => {
  const later = vi.fn();
  const { walk, ended } = start(
    suite('s')
      .check('a', () => false)
      .check('b', later),
  );
  expect(walk.phase).toBe('over');
  expect(walk.result?.ending).toMatchObject({ outcome: 'failed', at: 0, step: 'a', errorClass: 'CheckFailed' });
  expect(ended).toHaveBeenCalledOnce();
  expect(later).not.toHaveBeenCalled();
});

test('a walk has only its own picks, and code sees none that comes after it', () => {
  const seen: string[] = [];
  const look = ({ picks }) => {
    seen.push(JSON.stringify(picks));
    picks.a = 'changed';
  };
  const program = open(suite('s').param('a', [1, 2]).param('b', ['x', 'y']).check('look', look).param('c', [3, 4]));
  for (const digits of ['000', '011', '011', '100'].map((text) => [...text].map(Number)))
    new SegmentRun(program, program.segment(digits, 0), 0, digits, {}, { ended: () => {} }).start(now());
  expect(seen).toEqual(['{"a":1,"b":"x"}', '{"a":1,"b":"y"}', '{"a":1,"b":"y"}', '{"a":2,"b":"x"}']);
});

test('synchronous fixtures and clean-ups need no promise, and asynchronous ones keep their order', async () => {
  for (const slow of ['none', 'inner up', 'outer up', 'deferred', 'outer down']) {
    const done: string[] = [];
    const does = (what: string) => () => (what === slow ? settled().then(() => done.push(what)) : done.push(what));
    const inner = fixture({ setup: does('inner up'), teardown: does('inner down') });
    const outer = fixture({ use: { inner }, setup: does('outer up'), teardown: does('outer down') });
    const { walk, ended } = start(
      suite('s')
        .use({ outer })
        .check('a', ({ defer }) => defer(does('deferred'))),
    );
    expect(walk.phase === 'over').toBe(slow === 'none');
    await settled();
    expect(done).toEqual(['inner up', 'outer up', 'deferred', 'outer down', 'inner down']);
    expect(ended).toHaveBeenCalledOnce();
  }
});

test("a copy of a fixture's context has its signal and its walk", () => {
  let copy: { signal?: AbortSignal; walk?: object } = {};
  const { walk } = start(suite('s').use({ a: fixture({ setup: (context) => (copy = { ...context }) }) }));
  expect(copy.signal).toBe(walk.signal);
  expect(copy.walk).toEqual({ id: 'id', number: 0 });
});

test('a segment awaits its step, then cleans up, and only then ends', async () => {
  const [step, cleanUp] = [gate(), gate()];
  const { walk, ended } = start(
    suite('s').check('a', ({ defer }) => {
      defer(() => cleanUp.opened);
      return step.opened;
    }),
  );
  expect(walk.phase).toBe('awaiting');
  step.open();
  await settled();
  walk.timeOutIfOverdue(afterDeadline());
  expect([walk.phase, ended.mock.calls.length]).toEqual(['cleaning', 0]);
  cleanUp.open();
  await settled();
  expect([walk.phase, walk.result?.ending?.outcome, ended.mock.calls.length]).toEqual(['over', 'passed', 1]);
});

test('a timeout ends the segment once, and a fixture that arrives late is still torn down', async () => {
  const setup = gate();
  const [teardown, step] = [vi.fn(), vi.fn()];
  const { walk, ended } = start(
    suite('s')
      .use({ slow: fixture({ setup: () => setup.opened, teardown }) })
      .check('a', step),
  );
  await settled();
  walk.timeOutIfOverdue(now());
  expect(walk.phase).toBe('awaiting');
  walk.timeOutIfOverdue(afterDeadline());
  expect([walk.phase, walk.signal.aborted]).toEqual(['over', true]);
  setup.open();
  await settled();
  expect(walk.result?.ending).toMatchObject({ step: 'slow', errorClass: 'TimeoutError' });
  expect([ended, teardown, step].map(({ mock }) => mock.calls.length)).toEqual([1, 1, 0]);
});

test('a walk that finishes late fails, or has no result if other walks may have taken the time', () => {
  const outcome = (othersMs: number) =>
    start(
      suite('s').check('a', () => true),
      { startMs: now() - TIMEOUT_MS - 1000, othersMs },
    ).walk.result?.ending?.outcome;
  expect([outcome(0), outcome(500), outcome(60_000)]).toEqual(['failed', 'failed', 'missing']);
});

test('waiting for a shared fixture does not count against the timeout', async () => {
  const setup = gate();
  const { walk } = start(suite('s').use({ wide: fixture({ scope: 'worker', setup: () => setup.opened }) }));
  walk.timeOutIfOverdue(afterDeadline());
  setup.open();
  await settled();
  expect(walk.result?.ending?.outcome).toBe('passed');
  expect(walk.deadlineMs).toBeLessThan(afterDeadline());
});

test('a cancellation stands although the step catches it', () => {
  const { walk } = start(suite('s').check('a', ({ cancel }) => expect(() => cancel('why')).toThrow()));
  expect(walk.result?.ending).toEqual({ outcome: 'cancelled', at: 0, step: 'a', reason: 'why' });
});

test('a failed teardown overturns a pass, and is reported beside a failure', async () => {
  const used = suite('s').use({ disk: fixture({ setup: () => 1, teardown: throwing('stuck') }) });
  const [passing, failing] = [start(used), start(used.check('a', throwing('own')))];
  await settled();
  expect([passing.walk.result?.ending?.step, passing.errors()]).toEqual(['teardown of disk', []]);
  expect([failing.walk.result?.ending?.step, failing.errors()]).toEqual(['a', ['The teardown of disk failed: stuck']]);
});

test.each([undefined, 'blocked'] as const)(
  'a fixture crosses a barrier, and is torn down after it (%s)',
  async (abandon) => {
    const [setup, teardown, step] = [vi.fn(() => 7), vi.fn(), vi.fn()];
    const crossing = suite('s')
      .use({ disk: fixture({ setup, teardown }) })
      .serial('restart', [1], () => {})
      .check('a', step);
    const first = start(crossing).walk;
    await settled();
    expect([first.phase, first.result?.ending, teardown.mock.calls]).toEqual(['over', undefined, []]);
    start(crossing, { depth: 1, input: { carry: first.result?.carry, abandon } });
    await settled();
    expect(teardown.mock.calls).toMatchObject([[7, { outcome: abandon ?? 'passed' }]]);
    expect([setup, step].map(({ mock }) => mock.calls.length)).toEqual([1, abandon ? 0 : 1]);
  },
);

test('hand-listed walks share a compiled step where they have the same pick at the same place', () => {
  const add = action('add', [1, 2], () => {});
  const program = open(
    suite('s').walks([
      [add.pick(1), add.pick(1)],
      [add.pick(1), add.pick(2)],
    ]),
  );
  const [[, a1, a2], [, b1, b2]] = [0, 1].map((digit) => program.segment([digit], 0).steps);
  expect(b1).toBe(a1);
  expect(new Set([a1, a2, b2]).size).toBe(3);
});
