// The warden: a process beside a worker that starts its servers, reads their output and carries their traffic. It is built
// as warden.cjs. All that goes on while a step blocks the worker's thread. And when the worker ends, even by SIGKILL, the
// warden is still there to end the servers and remove their folders.

import { Socket } from 'node:net';
import { isCombwalkError, messageOf } from '../../../base/errors.js';
import { HeldGroup } from './held-group.js';
import { onMessages, type Request, WARDEN_FD } from './messages.js';
import { Outbox } from './outbox.js';

process.title = 'combwalk-warden';
const worker = new Socket({ fd: WARDEN_FD });
const outbox = new Outbox(worker);
const groups = new Map<number, HeldGroup>();
let isLeaving = false;

async function answer({ group: id, type, body }: Request): Promise<unknown> {
  if (type === 'open') groups.set(id, new HeldGroup((node, event) => outbox.send({ group: id, node, event })));
  const group = groups.get(id) as HeldGroup;
  switch (type) {
    case 'open':
      return group.open(body);
    case 'start':
      return group.start(body.node, body.launch);
    case 'noteProcesses':
      return void group.lives[body.node]?.family.members();
    case 'signal':
      return group.lives[body.node]?.signal(body.signal);
    case 'cut':
      return group.network.cut(body.pairs);
    case 'delay':
      return group.network.delay(body.ms, body.clients);
    case 'mend':
      return group.network.mend();
    case 'close':
      return group.close().finally(() => groups.delete(id));
  }
}

async function serve(request: Request): Promise<void> {
  if (isLeaving) return;
  try {
    outbox.send({ id: request.id, value: await answer(request) });
  } catch (thrown) {
    const { problem, remedy } = isCombwalkError(thrown) ? thrown : { problem: messageOf(thrown), remedy: undefined };
    outbox.send({ id: request.id, error: { problem, remedy } });
  }
}

async function leave(): Promise<void> {
  if (isLeaving) return;
  isLeaving = true;
  await Promise.allSettled([...groups.values()].map((group) => group.close()));
  process.exit();
}

onMessages(worker, serve);
worker.on('end', leave).on('error', leave);
// The worker learns of these ends when the socket closes, and fails the walks that had servers.
for (const event of ['SIGTERM', 'SIGINT', 'SIGHUP', 'uncaughtException']) process.on(event, leave);
