import { eventually, fixture, type NodePlace, serverGroup } from 'combwalk';
import { createClient } from 'redis';

/** Two Redis servers for each walk. */
export const pair = serverGroup({
  count: 2,
  names: ['primary', 'replica'],
  ports: ['redis'],
  command: 'redis-server',
  args: ({ self }) => {
    const [host, port] = self.listen.redis.split(':');
    // The last two settings only make the first copy to the replica quick.
    return ['--bind', host, '--port', port, '--dir', self.folder, '--repl-diskless-sync', 'no', '--hz', '200'];
  },
  ready: 'Ready to accept connections',
});

function connect(node: NodePlace<'redis'>) {
  return createClient({ url: `redis://${node.address.redis}`, socket: { reconnectStrategy: false } })
    .on('error', () => {})
    .connect();
}

type Client = Awaited<ReturnType<typeof connect>>;

/** Resolves once the replica has all that the primary has. */
export async function untilInSync(primary: Client): Promise<void> {
  await primary.incr('syncs');
  await eventually(async () => (await primary.wait(1, 100)) === 1);
}

/** A connection to each server. The replica follows the primary's `address`, so a cut reaches that connection. */
export const redis = fixture({
  use: { pair },
  setup: async ({ pair }) => {
    const [primary, replica] = await Promise.all(pair.nodes.map(connect));
    await replica.sendCommand(['REPLICAOF', ...pair.nodes[0].address.redis.split(':')]);
    await eventually(async () => (await replica.info('replication')).includes('link_status:up'), { intervalMs: 5 });
    await untilInSync(primary);
    return { primary, replica };
  },
  teardown: (clients) => {
    for (const client of Object.values(clients)) if (client.isOpen) client.destroy();
  },
});
