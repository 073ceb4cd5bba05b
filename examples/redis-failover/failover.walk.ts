// Redis replicates asynchronously: the primary acknowledges a write before its replica has it. So, as its manual says, a
// failover can lose an acknowledged write. This suite explores faults as moves, finds that loss, and shrinks it. A write
// that WAIT has confirmed is never lost here. It needs `redis-server` 7 or later on the PATH.
//
//   npx combwalk run examples/redis-failover

import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { suite } from 'combwalk';
import { pair, redis, untilInSync } from './pair.js';

export const failover = suite('failover')
  .use({ pair, redis })
  .param('acknowledged', ['by the primary', 'after WAIT'])
  .state(() => ({ written: 0, acknowledged: [] as string[], isCut: false, hasFailedOver: false }))
  .explore(
    'faults',
    ({ action }) => [
      action('write', async ({ redis, state, picks }) => {
        const value = `v${++state.written}`;
        const master = state.hasFailedOver ? redis.replica : redis.primary;
        await master.sAdd('values', value);
        const isSafe = picks.acknowledged === 'by the primary' || (await master.wait(1, 50)) === 1;
        if (isSafe) state.acknowledged.push(value);
      }),
      action(
        'isolate',
        async ({ pair, state }) => {
          await pair.nodes[0].isolate();
          state.isCut = true;
        },
        { when: ({ state }) => !state.isCut && !state.hasFailedOver },
      ),
      action(
        'heal',
        async ({ pair, redis, state }) => {
          await pair.heal();
          await untilInSync(redis.primary);
          state.isCut = false;
        },
        { when: ({ state }) => state.isCut && !state.hasFailedOver },
      ),
      action(
        'failover',
        async ({ pair, redis, state }) => {
          await pair.nodes[0].kill();
          // A monitor takes a while to notice that the primary has gone.
          await setTimeout(100);
          await redis.replica.sendCommand(['REPLICAOF', 'NO', 'ONE']);
          state.hasFailedOver = true;
        },
        { when: ({ state }) => state.written > 0 && !state.hasFailedOver },
      ),
    ],
    { walks: 16, length: 10, shrink: 150 },
  )
  .check('no acknowledged write is lost', async ({ redis, state }) => {
    const stored = await (state.hasFailedOver ? redis.replica : redis.primary).sMembers('values');
    assert.deepEqual(
      state.acknowledged.filter((value) => !stored.includes(value)),
      [],
    );
  });
