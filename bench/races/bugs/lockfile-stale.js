import { callbackify } from 'node:util';
import { ok, slowCall } from '../parts.js';

// Each actor stands for a process, so each has its own key in the module's table, and its own `fs`, on which the module
// caches what it has learnt. The actors share one lock folder.
const worker = (name) => async (state) => {
  const settings = { fs: { ...state.fs }, lockfilePath: '/data.lock', realpath: false, onCompromised() {} };
  const release = await state.lock(`/${name}`, settings).catch(() => null);
  if (!release) return;
  state.inside++;
  await state.work();
  state.inside--;
  await release().catch(() => {});
};

function need(holds, code) {
  if (!holds) throw Object.assign(new Error(code), { code });
}

export default {
  package: 'proper-lockfile@4.1.2',
  source: 'https://github.com/moxystudio/node-proper-lockfile/issues/121',
  // A lease cannot protect a holder that stalls for longer than the lease.
  maxDelayMs: 100,
  setup(lib, gate) {
    // A process that crashed has left this folder.
    let folder = { mtime: new Date(Date.now() - 60_000) };
    const calls = {
      async mkdir() {
        need(!folder, 'EEXIST');
        folder = { mtime: new Date() };
      },
      async rmdir() {
        need(folder, 'ENOENT');
        folder = null;
      },
      async stat() {
        need(folder, 'ENOENT');
        return { ...folder };
      },
      async utimes(_path, _atime, mtime) {
        need(folder, 'ENOENT');
        folder.mtime = mtime;
      },
    };
    const fs = Object.fromEntries(Object.entries(calls).map(([name, call]) => [name, callbackify(gate(call))]));
    return { lock: lib.default.lock, fs: { ...fs, rmdirSync() {} }, inside: 0, work: slowCall(gate, 'work') };
  },
  actors: { a: worker('a'), b: worker('b'), c: worker('c') },
  invariant: ({ inside }) => ok(inside <= 1, 'the lock has two holders'),
};
