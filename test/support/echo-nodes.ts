/**
 * A node that echoes what it is sent, after a first line that may be a command. `dial ADDRESS` has it relay the rest of the
 * connection to that address, and `child ADDRESS` has a detached child do so. So a test can speak as any node.
 */
const NODE = `const net = require('node:net');
  const [listen, folder] = process.argv.slice(2);
  const dial = (address) => net.connect(address.split(':')[1], '127.0.0.1').on('error', () => {});
  const CHILD = "const s = net.connect(process.argv[1].split(':')[1], '127.0.0.1'); process.stdin.pipe(s).pipe(process.stdout)";
  net.createServer((socket) => socket.on('error', () => {}).once('data', (first) => {
    const [word, address] = String(first).split(' ');
    if (word === 'crash') { console.error('last words', 'xyz'[Date.now() % 3]); process.exit(3); }
    if (word === 'dial') return socket.pipe(dial(address), { end: true }).pipe(socket).write('ok');
    if (word === 'child') {
      const child = require('node:child_process').spawn(process.execPath, ['-e', CHILD, address], { detached: true });
      socket.pipe(child.stdin.on('error', () => {}));
      return child.stdout.pipe(socket).write('ok');
    }
    socket.write(word === 'pid' ? String(process.pid) : first);
    socket.pipe(socket);
  })).listen(listen.split(':')[1], '127.0.0.1', () => console.log('up'));`;

const HELPERS = `import { once } from 'node:events';
  import { connect } from 'node:net';
  import { serverGroup } from 'combwalk';
  export const echoes = (count, more = {}) => serverGroup({
    count, ports: ['api'], command: process.execPath, ready: 'up',
    args: ({ self }) => ['node.cjs', self.listen.api, self.folder], ...more,
  });
  export function open(node) {
    const line = { heard: '', isClosed: false, socket: connect(node.address.api.split(':')[1], '127.0.0.1').unref() };
    line.socket.on('data', (text) => { line.heard += text; }).on('error', () => {}).on('close', () => { line.isClosed = true; });
    return line;
  }
  export async function ask(node, text) {
    const { socket } = open(node);
    socket.write(text);
    const [reply] = await once(socket, 'data');
    socket.destroy();
    return String(reply);
  }
  export async function between(from, address, how = 'dial') {
    const line = open(from);
    line.socket.write(how + ' ' + address);
    await once(line.socket, 'data');
    line.heard = '';
    return line;
  }`;

/** The files of a project whose suite has `echoes`, `open`, `ask` and `between`. */
export const withEchoes = (suites) => ({
  'node.cjs': NODE,
  'echoes.ts': HELPERS,
  'a.walk.ts': `import assert from 'node:assert/strict';
    import { eventually, serverGroup, serverProcess, suite } from 'combwalk';
    import { ask, between, echoes, open } from './echoes.js';
    ${suites}`,
});
