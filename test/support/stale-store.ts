export const LOAD_IMPORTS = `import assert from 'node:assert/strict';
  import { channel } from 'node:diagnostics_channel';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { fixture, lazy, linearizable, secret, suite } from 'combwalk';
  const faults = channel('combwalk:fault');
  const register = { initial: 0, apply: (state, { action, option }) => (action === 'put' ? { state: option } : { state, result: state }) };`;

/** A store whose replica misses writes while it is isolated. The fault lasts until the replica has been read while behind. */
export const STALE_STORE = {
  'a.walk.ts': `${LOAD_IMPORTS}
  const token = secret('hunter2-in-a-value');
  export const reads = suite('reads')
    .state(() => ({ leader: 0, replica: 0, writes: 0, staleReads: 0, isIsolated: false }))
    .param('from', ['leader', 'replica'])
    .param('fault', ['none', 'isolate'])
    .load('work', ({ action, among }) => [
      action('put', among(({ state }) => ['<b>' + ++state.writes + (state.writes < 3 ? token : '')]), async (value, { state }) => {
        await sleep(1);
        state.leader = value;
        if (!state.isIsolated) state.replica = value;
      }),
      action('get', async ({ state, picks }) => {
        await sleep(1);
        if (state.leader !== state.replica) state.staleReads++;
        return state[picks.from];
      }),
    ], {
      clients: 3,
      marginMs: 20,
      async during({ state, picks }) {
        while (state.writes < 15) await sleep(1);
        if (picks.fault === 'none') return;
        faults.publish({ label: 'isolate(n0)', begins: 'n0' });
        state.isIsolated = true;
        while (state.staleReads < 12) await sleep(1);
        Object.assign(state, { isIsolated: false, replica: state.leader });
        faults.publish({ label: 'heal()', ends: ['n0'] });
      },
    })
    .check('is linearizable', ({ history }) => linearizable(history, register));`,
};
