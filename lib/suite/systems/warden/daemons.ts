// A server that puts itself in the background leaves its session, and may overwrite its variables, as Redis does. Then only
// its port still shows whose it is.

import { statSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { trySignal } from '../../../base/process-group.js';
import { allPids, processStatusOf } from '../../../base/process-status.js';
import { isFree } from './ports.js';
import { portOfEnd, socketsOf, socketTable } from './sockets.js';

const LOOK_EVERY_MS = 20;
/** A process that waits for a disk dies only afterwards, so the teardown does not wait for it for ever. */
const MAX_KILLS = 100;

/**
 * Kills this user's processes that listen on the port and are no older than the node, which was `born` at that tick. It goes
 * on looking until `untilMs`, since a daemon binds its port only after its parent has exited.
 */
export async function endDaemonsOn(port: number, born: number, untilMs: number): Promise<void> {
  for (let kills = 0; kills < MAX_KILLS; ) {
    // Binding the port is much quicker than reading the system's tables.
    const pids = (await isFree(port).catch(() => false)) ? [] : listenersOn(port, born);
    for (const pid of pids) trySignal(pid, 'SIGKILL');
    if (pids.length > 0) kills++;
    else if (performance.now() >= untilMs) return;
    await setTimeout(LOOK_EVERY_MS);
  }
}

function listenersOn(port: number, born: number): number[] {
  const inodes = [...socketTable('tcp'), ...socketTable('tcp6')]
    .filter(({ local, remote }) => portOfEnd(local) === port && portOfEnd(remote) === 0)
    .map(({ inode }) => inode);
  return allPids().filter(
    (pid) =>
      pid !== process.pid &&
      Number(processStatusOf(pid)?.born) >= born &&
      socketsOf(pid)?.some((inode) => inodes.includes(inode)) &&
      statSync(`/proc/${pid}`, { throwIfNoEntry: false })?.uid === process.getuid?.(),
  );
}
