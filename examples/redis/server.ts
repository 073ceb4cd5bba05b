import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { fixture } from 'combwalk';
import { createClient } from 'redis';

// A run's fixture gives every worker a copy of its value, so the process itself stays here, where it was started.
let child: ChildProcess;

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

async function connect(url: string) {
  return createClient({ url, socket: { reconnectStrategy: (tries) => tries < 100 && 50 } })
    .on('error', () => {})
    .connect();
}

/** One Redis server on loopback, for the whole run. */
export const server = fixture({
  scope: 'run',
  setup: async () => {
    const port = await freePort();
    child = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', ''], { stdio: 'ignore' });
    await once(child, 'spawn');
    return `redis://127.0.0.1:${port}`;
  },
  teardown: async (url) => {
    try {
      const client = await connect(url);
      const keys = await client.keys('*');
      await client.close();
      if (keys.length > 0) throw new Error(`Walks left keys behind: ${keys}`);
    } finally {
      child.kill();
      await once(child, 'exit');
    }
  },
});

/** One connection in each worker. */
export const redis = fixture({
  scope: 'worker',
  use: { server },
  setup: ({ server }) => connect(server),
  teardown: (client) => client.close(),
});

/** A prefix for one walk's keys, which are deleted whatever its outcome. */
export const prefix = fixture({
  use: { redis },
  setup: ({ walk }) => `walk:${walk.number}:`,
  teardown: async (prefix, { redis }) => {
    for (const key of await redis.keys(`${prefix}*`)) await redis.del(key);
  },
});
