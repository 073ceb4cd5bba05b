// Measured on the LocalStack at COMBWALK_LOCALSTACK_ENDPOINT, which is started and stopped here if none answers.

import { once } from 'node:events';
import { appendFileSync, symlinkSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { importSources } from '../../harness/import-sources.js';
import { CLI } from '../runner/bench.js';
import { percent, printTable, time, whole } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { median } from '../runner/numbers.js';
import { acrossBarrier, passing } from '../runner/work.js';
import { branching, slowTogether } from './work.js';

const { bundleKey, Connection, localStackEndpoint, RunStore } = await importSources('localstack', [
  'lib/backends/aws/connection.ts',
  'lib/backends/aws/localstack/endpoint.ts',
  'lib/store/bundles.ts',
  'lib/store/run-store.ts',
]);
const WALKS = 1_000_000;

/** A proxy on loopback that counts the bytes of S3's answers, and those of each bundle or archive that is uploaded. */
async function countingProxy(endpoint) {
  const counted = { bytes: 0, uploads: new Map() };
  const server = createServer((incoming, response) => {
    const { method, headers, url } = incoming;
    const [, hash] = /\/bundles\/(\w+)\.zip/.exec(url) ?? [];
    if (hash)
      incoming.on('data', (chunk) => counted.uploads.set(hash, (counted.uploads.get(hash) ?? 0) + chunk.length));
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

/** Lends `work` a deployed stack. */
export async function withStack(bench, work) {
  const endpoint = localStackEndpoint();
  const combwalk = async (dir, args, at = endpoint, cli = CLI) => {
    const { COMBWALK_CACHE_DIR } = process.env;
    const env = { COMBWALK_LOCALSTACK_ENDPOINT: at, COMBWALK_CACHE_DIR, AWS_EC2_METADATA_DISABLED: 'true' };
    const result = await measure([process.execPath, cli, ...args], dir, { env });
    if (result.code !== 0) throw new Error(`combwalk ${args.join(' ')} exited with ${result.code}:\n${result.stderr}`);
    return result;
  };
  const run = (dir, at) => combwalk(dir, ['run', '--on', 'localstack', '--reporter', 'json'], at);
  // Functions keep no file, so each step's own assertion and the count of passes stand in for the tally.
  const projectOf = (job) => bench.project(job.files);
  const home = projectOf(passing(10));
  const isOurs = !(await combwalk(home, ['localstack', 'up'])).stdout.includes('already');
  const proxy = await countingProxy(endpoint);
  const connection = await Connection.open({ on: 'localstack' });
  try {
    // This deploys the stack.
    await run(home);
    await work({ combwalk, run, projectOf, proxy, store: connection.store(await connection.deployment()) });
  } finally {
    proxy.close();
    connection.close();
    if (isOurs) await combwalk(home, ['localstack', 'down']);
  }
}

export const localstack = (bench) =>
  withStack(bench, async ({ combwalk, run, projectOf, proxy }) => {
    const rows = [];
    const measured = [];
    for (const job of [passing(WALKS), acrossBarrier(WALKS)]) {
      const dir = projectOf(job);
      const result = await run(dir);
      const { runId, counts, batches, cost } = JSON.parse(result.stdout);
      if (counts.passed !== WALKS) throw new Error(`Only ${counts.passed} walks passed.`);
      const { reads, writes } = cost.usage;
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
  });

/** With `--against` release 0.2, it also judges the target, which is a share of that release's time. */
export const latency = (bench) =>
  withStack(bench, async ({ combwalk, projectOf }) => {
    const builds = [CLI, bench.against]
      .filter(Boolean)
      .map((cli, at) => ({ cli, stack: `latency-${at}`, branch: [], slow: [] }));
    let runs = 0;
    const secondsOf = async ({ cli, stack }, job) => {
      // Under a new file name, no earlier run has timed the suite.
      const { 'bench.walk.ts': source, ...others } = job.files;
      const dir = projectOf({ files: { ...others, [`first-${Date.now()}-${runs++}.walk.ts`]: source } });
      return (await combwalk(dir, ['run', '--on', 'localstack', '--stack', stack], undefined, cli)).seconds;
    };
    for (const build of builds) await secondsOf(build, branching(4, 1));
    for (let round = 0; round < bench.runs; round++) {
      for (const build of builds) {
        build.branch.push(((await secondsOf(build, branching(4, 9))) - (await secondsOf(build, branching(4, 1)))) / 8);
        build.slow.push(await secondsOf(build, slowTogether));
      }
    }
    const work = [
      ['A serial branch with an undo', 'branch'],
      ['24 walks, of which the first six take 5 s', 'slow'],
    ];
    const rows = work.map(([name, key]) => [name, ...builds.map((build) => `${median(build[key]).toFixed(2)} s`)]);
    printTable('Latency on LocalStack', ['Work', 'This build', 'The other'].slice(0, builds.length + 1), rows);
    if (!bench.against) return;
    const ratio = median(builds[0].branch) / median(builds[1].branch);
    bench.target('A serial branch with an undo, on LocalStack', 'No slower than 0.2', ratio.toFixed(2), ratio <= 1);
  });

export const uploads = (bench) =>
  withStack(bench, async ({ run, proxy, store }) => {
    const packages = ['playwright-core', 'redis', 'yaml'];
    const dir = bench.project({
      'package.json': JSON.stringify({
        type: 'module',
        dependencies: Object.fromEntries(packages.map((name) => [name, '*'])),
      }),
      node_modules: (path) => symlinkSync(join(import.meta.dirname, '../../node_modules'), path),
      'a.walk.ts': `${packages.map((name) => `import '${name}';`).join(' ')} import { suite } from 'combwalk';
        export const s = suite('s').param('n', [1, 2]).check('positive', ({ picks }) => picks.n > 0);\n`,
    });
    const measureRun = async () => {
      appendFileSync(join(dir, 'a.walk.ts'), `// Edited at ${Date.now()}.\n`);
      proxy.counted.uploads.clear();
      const { runId } = JSON.parse((await run(dir, proxy.url)).stdout);
      const record = await new RunStore(store, runId).record();
      const bytesOf = (hashes) => hashes.reduce((sum, hash) => sum + (proxy.counted.uploads.get(hash) ?? 0), 0);
      return { archives: record.packages, own: bytesOf([record.bundle]), packages: bytesOf(record.packages) };
    };
    // An earlier benchmark may have left the archives on this stack.
    for (const hash of (await measureRun()).archives) await store.remove(bundleKey(hash));
    const [first, second] = [await measureRun(), await measureRun()];
    const rowOf = (name, { own, packages, archives }) => [
      name,
      archives.length,
      `${whole(packages)} bytes`,
      `${whole(own)} bytes`,
    ];
    printTable(
      'Uploads',
      ['Run', 'Package archives', 'Packages uploaded', "The project's files uploaded"],
      [rowOf('The first', first), rowOf('After one file has changed', second)],
    );
    bench.target(
      'A second run after one file has changed',
      'Uploads no installed package again',
      `${whole(second.packages)} of ${whole(first.packages)} bytes`,
      first.packages > 0 && second.own > 0 && second.packages === 0,
    );
  });
