import { eq, none, settle } from '../checks.js';

// model.line: callers in order of arrival; the first one holds the lock.
const op = (run, pre) => ({
  args: none,
  pre,
  async run(s) {
    run(s);
    await settle();
  },
});
const join = (s, kind) => {
  const c = { entered: false };
  s.model.line.push(kind);
  s.real.callers.push(c);
  return c;
};
const leave = (s) => {
  s.model.line.shift();
  return s.real.callers.shift();
};
export default {
  name: 'async-mutex-release',
  package: 'async-mutex@0.2.4',
  fixed: 'async-mutex@0.2.6',
  async: true,
  source: 'https://github.com/DirtyHairy/async-mutex/issues/27',
  minimal: [
    ['acquire', null],
    ['acquire', null],
    ['release', null],
    ['release', null],
  ],
  init: (lib) => ({ real: { mutex: new lib.Mutex(), callers: [], spent: null }, model: { line: [], spent: false } }),
  ops: {
    acquire: op((s) => {
      const c = join(s, 'acquire');
      s.real.mutex.acquire().then((release) => {
        c.entered = true;
        c.done = release;
      });
    }),
    runExclusive: op((s) => {
      const c = join(s, 'run');
      s.real.mutex.runExclusive(
        () =>
          new Promise((done) => {
            c.entered = true;
            c.done = done;
          }),
      );
    }),
    callReleaser: op(
      (s) => {
        s.model.spent = true;
        s.real.spent = leave(s).done;
        s.real.spent();
      },
      (s) => s.model.line[0] === 'acquire',
    ),
    callReleaserAgain: op(
      (s) => s.real.spent(),
      (s) => s.model.spent,
    ),
    release: op(
      (s) => {
        leave(s);
        s.real.mutex.release();
      },
      (s) => s.model.line[0] !== 'run',
    ),
    finishExclusive: op(
      (s) => leave(s).done(),
      (s) => s.model.line[0] === 'run',
    ),
  },
  invariant({ real, model }) {
    eq(real.mutex.isLocked(), model.line.length > 0, 'isLocked');
    eq(
      real.callers.map((c) => c.entered),
      model.line.map((_, i) => i === 0),
      'who is inside',
    );
  },
};
