// Measured on the LocalStack at COMBWALK_LOCALSTACK_ENDPOINT, which is started and stopped here if none answers.

import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { importSources } from '../../harness/import-sources.js';
import { CLI } from '../runner/bench.js';
import { percent, printTable, time, whole } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { acrossBarrier, passing } from '../runner/work.js';

const { Connection, localStackEndpoint, readUsage } = await importSources('localstack', [
  'lib/backends/aws/connection.ts',
  'lib/backends/aws/localstack/places.ts',
  'lib/backends/aws/usage.ts',
]);
const WALKS = 1_000_000;

/** A proxy on loopback that counts the bytes of S3's answers. */
async function countingProxy(endpoint) {
  const counted = { bytes: 0 };
  const server = createServer((incoming, response) => {
    const { method, headers, url } = incoming;
    const upstream = request(new URL(url, endpoint), { method, headers }, (reply) => {
      if (/\/s3\/aws4_request/.test(headers.authorization))
        reply.on('data', (chunk) => {
          counted.bytes += chunk.length;
        });
      reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    });
    incoming.pipe(upstream.on('error', () => response.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    counted,
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}

export async function localstack(bench) {
  const endpoint = localStackEndpoint();
  const combwalk = async (dir, args, at = endpoint) => {
    const { COMBWALK_CACHE_DIR } = process.env;
    const env = { COMBWALK_LOCALSTACK_ENDPOINT: at, COMBWALK_CACHE_DIR, AWS_EC2_METADATA_DISABLED: 'true' };
    const result = await measure([process.execPath, CLI, ...args], dir, { env });
    if (result.code !== 0) throw new Error(`combwalk ${args.join(' ')} exited with ${result.code}:\n${result.stderr}`);
    return result;
  };
  const run = (dir) => combwalk(dir, ['run', '--on', 'localstack', '--reporter', 'json']);
  // Functions keep no file, so each step's own assertion and the count of passes stand in for the tally.
  const projectOf = (job) => bench.project(job.files);
  const home = projectOf(passing(10));
  const isOurs = !(await combwalk(home, ['localstack', 'up'])).stdout.includes('already');
  const proxy = await countingProxy(endpoint);
  const connection = await Connection.open({ on: 'localstack' });
  try {
    // This deploys the stack.
    await run(home);
    const store = connection.store(await connection.deployment());
    const rows = [];
    const measured = [];
    for (const job of [passing(WALKS), acrossBarrier(WALKS)]) {
      const dir = projectOf(job);
      const result = await run(dir);
      const { runId, counts, batches } = JSON.parse(result.stdout);
      if (counts.passed !== WALKS) throw new Error(`Only ${counts.passed} walks passed.`);
      const { reads, writes } = await readUsage(store, runId);
      const bytesOf = async (...walk) => {
        proxy.counted.bytes = 0;
        await combwalk(dir, ['pull', runId, ...walk, '--on', 'localstack'], proxy.url);
        return proxy.counted.bytes;
      };
      const [oneWalk, all] = [await bytesOf('654321'), await bytesOf()];
      const requests = (reads + writes) / batches;
      measured.push({ batches, requests, oneWalk, all });
      rows.push([
        job.name,
        time(result),
        batches,
        requests.toFixed(1),
        `${whole(all / 1000)} kB`,
        `${whole(oneWalk / 1000)} kB`,
      ]);
    }
    printTable(
      'On LocalStack',
      ['Work', 'Time', 'Batches', "Functions' S3 requests for each", 'Pulling the run', 'Pulling one walk'],
      rows,
    );

    const [trivial, serial] = measured;
    bench.target(
      '1 million walks with a serial action on LocalStack',
      'At least 20 batches',
      serial.batches,
      serial.batches >= 20,
    );
    bench.target(
      '1 million trivial walks on LocalStack',
      'At most 10 S3 requests for each batch',
      trivial.requests.toFixed(1),
      trivial.requests <= 10,
    );
    bench.target(
      'Pulling one walk from either run',
      'Under 5% of the run, or 1 MB',
      measured.map(({ oneWalk, all }) => `${whole(oneWalk / 1000)} kB (${percent(oneWalk / all)})`).join(', '),
      measured.every(({ oneWalk, all }) => oneWalk < 0.05 * all || oneWalk < 1e6),
    );
  } finally {
    proxy.close();
    connection.close();
    if (isOurs) await combwalk(home, ['localstack', 'down']);
  }
}
