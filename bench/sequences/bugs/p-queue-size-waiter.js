import { eq, none, settle } from '../checks.js';

const holds = (m, w) => (w === 'idle' ? m.queued + m.running === 0 : m.queued < (w === 'empty' ? 1 : w));
const op = (args, run, pre) => ({
  args,
  pre,
  async run(s, arg) {
    run(s, arg);
    const m = s.model;
    while (!m.paused && m.queued && m.running < m.concurrency) {
      m.queued--;
      m.running++;
    }
    m.waiting = m.waiting.filter((w) => !holds(m, w));
    await settle();
  },
});
const wait = ({ real, model }, w, promise) => {
  const e = { w };
  model.waiting.push(w);
  real.waiting.add(e);
  promise.then(() => real.waiting.delete(e));
};
export default {
  name: 'p-queue-size-waiter',
  package: 'p-queue@9.3.0',
  fixed: 'p-queue@9.3.1',
  async: true,
  source: 'https://github.com/sindresorhus/p-queue/issues/249',
  minimal: [
    ['add', null],
    ['add', null],
    ['onSizeLessThan', 1],
    ['concurrency', 2],
  ],
  init: (lib) => ({
    real: { q: new lib.default({ concurrency: 1 }), running: [], waiting: new Set() },
    model: { queued: 0, running: 0, concurrency: 1, paused: false, waiting: [] },
  }),
  ops: {
    add: op(none, ({ real, model }) => {
      model.queued++;
      real.q.add(() => new Promise((done) => real.running.push(done)));
    }),
    finish: op(
      [0, 1],
      ({ real, model }, i) => {
        model.running--;
        real.running.splice(i, 1)[0]();
      },
      (s, i) => i < s.model.running,
    ),
    pause: op(none, ({ real, model }) => {
      model.paused = true;
      real.q.pause();
    }),
    start: op(none, ({ real, model }) => {
      model.paused = false;
      real.q.start();
    }),
    concurrency: op([1, 2], ({ real, model }, n) => {
      real.q.concurrency = model.concurrency = n;
    }),
    clear: op(none, ({ real, model }) => {
      model.queued = 0;
      real.q.clear();
    }),
    onIdle: op(none, (s) => wait(s, 'idle', s.real.q.onIdle())),
    onSizeLessThan: op([1, 2], (s, n) => wait(s, n, s.real.q.onSizeLessThan(n))),
  },
  invariant({ real, model }) {
    eq([real.q.size, real.q.pending], [model.queued, model.running], 'size, pending');
    eq(
      [...real.waiting].map((e) => e.w),
      model.waiting,
      'still waiting',
    );
  },
};
