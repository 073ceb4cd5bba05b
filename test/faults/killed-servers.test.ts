import { mkdirSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allPids, environmentOf, processStatusOf } from '../../lib/base/process-status.js';
import { mix } from '../../lib/search/space/random.js';
import { project, until } from '../support/project.js';

// Each node has a child that detaches. The walk notes every stage of its servers' life, and the kill follows one of those notes.
const SUITE = `import { serverGroup, suite } from 'combwalk';
  const cluster = serverGroup({
    count: 2, ports: ['api'], command: 'sh', ready: 'up',
    args: ({ self }) => (note(process.pid, self.address.api), ['-c', '(setsid sleep 300 &); touch "$0/data"; echo up; sleep 300', self.folder]),
  });
  export const s = suite('s').use({ cluster }).param('n', [1, 2, 3]).check('faults', async ({ cluster, picks }) => {
    const [a, b] = cluster.nodes;
    for (const fault of [a.pause, b.isolate, b.kill, b.start, b.pause]) await fault().then(() => note(process.pid, a.address.api));
    if (picks.n === 3) await new Promise((resolve) => setTimeout(resolve, 500));
  });`;

const isOpen = (address) =>
  new Promise((resolve) => {
    const socket = connect(address.split(':')[1], '127.0.0.1').on('error', () => resolve(false));
    socket.on('connect', () => resolve(Boolean(socket.destroy())));
  });

const KILLS = [
  ['the command', 'SIGKILL'],
  ['the worker', 'SIGKILL'],
  ['both', 'SIGKILL'],
  ['the command', 'SIGTERM'],
];
const ROUNDS = Number(process.env.COMBWALK_KILLS ?? KILLS.length);

test.skipIf(process.platform !== 'linux').each(Array.from({ length: ROUNDS }, (_, seed) => [...KILLS[seed % 4], seed]))(
  'killing %s with %s leaves no process, port or folder (seed %i)',
  async (victim, signal, seed) => {
    const made = project({ 'a.walk.ts': SUITE });
    const TMPDIR = join(made.dir, 'tmp');
    mkdirSync(TMPDIR);
    const { child, done } = made.start(['run', '-j1', '--no-confirm'], { env: { TMPDIR } });
    await until(() => made.notes().length > Math.abs(mix(seed + 1)) % 19);
    const [worker] = made.notes().at(-1);
    if (victim !== 'the command' && processStatusOf(worker)) process.kill(worker, signal);
    if (victim !== 'the worker') child.kill(signal);
    await done;
    const left = async () => [
      ...allPids().filter((pid) => environmentOf(pid).includes(`TMPDIR=${TMPDIR}`)),
      ...readdirSync(TMPDIR).filter((name) => name.startsWith('combwalk-servers')),
      ...(await Promise.all(made.notes().map(async ([, address]) => ((await isOpen(address)) ? address : [])))).flat(),
    ];
    await expect.poll(left, { timeout: 20_000 }).toEqual([]);
  },
);
