// Eight experiments on a group of servers, each of which mostly waits out a fault: on one LocalStack function, and on four.

import { withStack } from '../cloud/localstack.js';
import { printTable, time, times } from '../runner/markdown.js';

const EXPERIMENTS = 8;
const FAULT_MS = 10_000;

const SERVER = `require('node:http').createServer((_, reply) => reply.end('ok')).listen(process.argv[1].split(':')[1], '127.0.0.1');`;
const SUITE = `
  import { setTimeout as sleep } from 'node:timers/promises';
  import { serverGroup, suite } from 'combwalk';
  const cluster = serverGroup({
    count: 3, ports: ['api'], command: process.execPath, ready: { port: 'api' },
    args: ({ self }) => ['-e', ${JSON.stringify(SERVER)}, self.listen.api],
  });
  const ask = async ({ cluster, client, signal }) => (await fetch('http://' + cluster.nodes[client % 3].address.api, { signal })).text();
  export default suite('experiments')
    .use({ cluster })
    .param('fault', ['kill', 'pause'])
    .param('trial', Array.from({ length: ${EXPERIMENTS / 2} }, (_, at) => at))
    .load('work', ({ action }) => [action('ask', ask)], {
      callsPerSecond: 100,
      forMs: ${FAULT_MS},
      during: async ({ cluster, picks }) => {
        await cluster.nodes[0][picks.fault]();
        await sleep(${FAULT_MS});
        await cluster.heal();
      },
    });`;

export const experiments = (bench) =>
  withStack(bench, async ({ combwalk }) => {
    const runOn = async (functions) => {
      const args = ['run', '--on', 'localstack', '-j', String(functions), '--reporter', 'json'];
      const result = await combwalk(bench.project({ 'experiments.walk.ts': SUITE }), args);
      if (JSON.parse(result.stdout).counts.passed !== EXPERIMENTS) throw new Error('Not every experiment passed.');
      return result;
    };
    const [one, four] = [await runOn(1), await runOn(4)];
    const gain = one.seconds / four.seconds;
    printTable(
      `${EXPERIMENTS} experiments with a fault of ${FAULT_MS / 1000} s, on LocalStack`,
      ['One function', 'Four functions'],
      [[time(one), time(four)]],
    );
    bench.target('Experiments that wait, on four functions', '2.5× as fast as on one', times(gain), gain >= 2.5);
  });
