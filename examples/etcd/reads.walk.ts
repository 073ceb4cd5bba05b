// etcd's serializable reads are answered by one node, without asking the others, so they may be stale. Needs `etcd` on the PATH.

import { setTimeout as sleep } from 'node:timers/promises';
import { linearizable, serverGroup, suite } from 'combwalk';
import { cas, get, put, register } from './etcd.js';

const cluster = serverGroup({
  count: 3,
  ports: ['client', 'peer'],
  command: 'etcd',
  args: ({ self, nodes }) => [
    `--name=${self.name}`,
    `--data-dir=${self.folder}`,
    `--listen-client-urls=http://${self.listen.client}`,
    `--advertise-client-urls=http://${self.address.client}`,
    `--listen-peer-urls=http://${self.listen.peer}`,
    `--initial-advertise-peer-urls=http://${self.address.peer}`,
    `--initial-cluster=${nodes.map((node) => `${node.name}=http://${node.address.peer}`)}`,
  ],
  ready: async ({ self }) => void (await get(self, 'linearizable')),
});

export const reads = suite('reads')
  .use({ cluster })
  .param('read', ['linearizable', 'serializable'])
  .param('fault', ['none', 'kill', 'pause', 'isolate'])
  .load(
    'work',
    ({ action }) => [
      action('put', [1, 2, 3], (value, { cluster, client }) => put(cluster.nodes[client % 3], value)),
      action(
        'cas',
        [
          [1, 2],
          [2, 3],
        ],
        (pair, { cluster, client }) => cas(cluster.nodes[client % 3], ...pair),
      ),
      action('get', ({ cluster, client, picks }) => get(cluster.nodes[client % 3], picks.read)),
    ],
    {
      clients: 6,
      during: async ({ cluster, picks }) => {
        if (picks.fault !== 'none') await cluster.nodes[0][picks.fault]();
        await sleep(3000);
        await cluster.heal();
      },
    },
  )
  .check('is linearizable', ({ history }) => linearizable(history, register));
