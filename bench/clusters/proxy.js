// Requests a second to one HTTP server: straight to its `listen`, and through the proxy at its `address`.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI } from '../runner/bench.js';
import { printTable, times } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';

const SERVER = `require('node:http').createServer((_, reply) => reply.end('ok')).listen(process.argv[2].split(':')[1], '127.0.0.1');`;

const suiteOf = (runs) => `
  import { writeFileSync } from 'node:fs';
  import { Agent, get } from 'node:http';
  import { serverGroup, suite } from 'combwalk';
  const cluster = serverGroup({ count: 2, ports: ['api'], command: process.execPath, args: ({ self }) => ['server.cjs', self.listen.api], ready: { port: 'api' } });
  async function rate(address, clients, keepAlive) {
    const agent = new Agent({ keepAlive });
    const ask = () => new Promise((resolve, reject) => get('http://' + address, { agent }, (reply) => reply.resume().on('end', resolve)).on('error', reject));
    const endMs = performance.now() + 500;
    let count = 0;
    await Promise.all(Array.from({ length: clients }, async () => { for (; performance.now() < endMs; count++) await ask(); }));
    agent.destroy();
    return count * 2;
  }
  const median = (rates) => rates.sort((a, b) => a - b)[rates.length >> 1];
  export default suite('proxy', { timeoutMs: 0 }).use({ cluster }).check('rates', async ({ cluster }) => {
    const [node] = cluster.nodes;
    const rows = [];
    for (const at of [node.listen, node.address, node.listen, node.address]) await rate(at.api, 6, true);
    for (const [work, clients, keepAlive, isCut] of [
      ['6 clients', 6, true], ['1 client', 1, true], ['6 clients of an isolated node', 6, true, true],
      ['The same, with a new connection for each request', 6, false, true],
    ]) {
      if (isCut) await node.isolate();
      const [direct, proxied] = [[], []];
      for (let run = 0; run < ${runs}; run++) {
        direct.push(await rate(node.listen.api, clients, keepAlive));
        proxied.push(await rate(node.address.api, clients, keepAlive));
      }
      rows.push([work, median(direct), median(proxied)]);
    }
    writeFileSync('rates.json', JSON.stringify(rows));
  });`;

export async function proxy(bench) {
  const dir = bench.project({ 'server.cjs': SERVER, 'proxy.walk.js': suiteOf(bench.runs) });
  const { code, stdout, stderr } = await measure([process.execPath, CLI, 'run'], dir, { env: {}, name: 'output' });
  if (code !== 0) throw new Error(`The benchmark of the proxy exited with ${code}:\n${stdout}\n${stderr}`);
  const rows = JSON.parse(readFileSync(join(dir, 'rates.json'), 'utf8'));
  const cells = rows.map(([work, direct, proxied]) => [work, String(direct), String(proxied), times(proxied / direct)]);
  printTable('Requests a second', ['Work', 'Direct', 'Through the proxy', 'Ratio'], cells);
  const ratio = rows[0][2] / rows[0][1];
  bench.target('Requests a second through the proxy, over a direct connection', 'Half', times(ratio), ratio >= 0.5);
}
