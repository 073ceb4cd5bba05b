// Runs on a host: starts its workers, and carries their descriptors over its own standard input and output.
//
// The relay sends heartbeats that hold its clock, and the client echoes them. Workers may run until `leaseMs` after the
// time in the last echo. So a client that stops echoing knows when the workers are dead, however slow the network is.

import { availableParallelism } from 'node:os';
import { EXIT, isCombwalkError, messageOf } from '../../base/errors.js';
import { thisPlatform } from '../../base/platform.js';
import { onLines } from '../../worker/protocol/lines.js';
import { type Launch, launchChild, type WorkerLink } from '../supervisor/launcher.js';
import { type Answer, BEATS_PER_LEASE, type FromRelay, frameOf, onFrames, sendBytes, type ToRelay } from './frames.js';
import { RelayCache } from './relay-cache.js';

/** While no worker is running, the relay waits this long for a client that has gone silent. */
const IDLE_MS = 10 * 60 * 1000;
const MAX_UNSENT_OUTPUT = 256 * 1024;

const workers = new Map<number, { link: WorkerLink; children: Set<number> }>();
let cache: RelayCache | undefined;
let upload: Buffer[] = [];
let leaseMs = 0;
let answeredMs = performance.now();

const send = (frame: FromRelay): void => void process.stdout.write(frameOf(frame));

function shutDown(): never {
  for (const { link, children } of workers.values()) link.kill([...children]);
  cache?.close();
  process.exit(0);
}

function beat(): void {
  if (performance.now() - answeredMs > (workers.size > 0 ? leaseMs : IDLE_MS)) shutDown();
  send({ type: 'beat', atMs: performance.now() });
}

function start(channel: number, file: string, launch: Launch): void {
  // If the lease has run out, this request may be from a client that gave this host up long ago.
  if (performance.now() - answeredMs > leaseMs) shutDown();
  const link = launchChild(file, { ...launch, env: { ...process.env, ...launch.env } });
  const children = new Set<number>();
  workers.set(channel, { link, children });
  link.requests?.on('error', () => {});
  let sent = Promise.resolve();
  let unsentOutput = 0;
  if (link.messages) {
    link.messages.on('error', () => {});
    onLines(link.messages, (line) => {
      const [, pid, runs] = /^\{"type":"child","pid":(\d+),"runs":(\w+)\}$/.exec(line) ?? [];
      if (pid) children[runs === 'true' ? 'add' : 'delete'](Number(pid));
    });
    // Read the pipe at once, however slow the network is: a worker's last messages would be lost if left in the pipe.
    link.messages.on('data', (bytes: Buffer) => {
      sent = sent.then(() => sendBytes(process.stdout, channel, bytes));
    });
  }
  link.onRawOutput = (output) => {
    // A child that floods its output must not fill this process's memory, or hold up the heartbeats.
    if (unsentOutput > MAX_UNSENT_OUTPUT) return;
    unsentOutput += output.line.text.length;
    sent = sent.then(async () => {
      await new Promise((resolve) => process.stdout.write(frameOf({ type: 'output', channel, output }), resolve));
      unsentOutput -= output.line.text.length;
    });
  };
  void link.ended.then(async (end) => {
    link.kill([...children]);
    workers.delete(channel);
    await sent;
    send({ type: 'ended', channel, end });
  });
}

function unpack(frame: ToRelay & { type: 'keep' | 'unpack' }, zip?: Buffer): Answer {
  try {
    if (frame.type === 'keep') return { has: cache?.keep(frame.hash, zip) };
    const unpacked = cache?.unpack(frame.hash, zip, frame.nodePath ?? process.env.NODE_PATH);
    return { has: unpacked !== undefined, place: unpacked };
  } catch (error) {
    return isCombwalkError(error) && error.exitCode === EXIT.usage
      ? { error: error.problem, remedy: error.remedy }
      : { error: messageOf(error) };
  }
}

function receive(frame: ToRelay): void {
  switch (frame.type) {
    case 'begin':
      ({ leaseMs } = frame);
      cache = new RelayCache(frame.cacheDir);
      setInterval(beat, leaseMs / BEATS_PER_LEASE);
      return;
    case 'beat':
      answeredMs = frame.atMs;
      return;
    case 'data': {
      const bytes = Buffer.from(frame.bytes, 'base64');
      if (frame.channel === 0) upload.push(bytes);
      else workers.get(frame.channel)?.link.requests?.write(bytes);
      return;
    }
    case 'keep':
    case 'unpack': {
      const zip = upload.length > 0 ? Buffer.concat(upload) : undefined;
      upload = [];
      const answer = unpack(frame, zip);
      // Unpacking may have taken longer than the lease, so renew the lease before the client starts a worker.
      beat();
      send({ type: 'answer', ask: frame.ask, ...answer });
      return;
    }
    case 'echo':
      send({ type: 'answer', ask: frame.ask });
      return;
    case 'start':
      start(frame.channel, frame.file, frame.launch);
      return;
    case 'kill':
      workers.get(frame.channel)?.link.kill(frame.children);
  }
}

onFrames(process.stdin, receive, { onDamage: shutDown });
process.stdin.on('end', shutDown).on('error', shutDown);
process.stdout.on('error', shutDown);
for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, shutDown);
send({ type: 'ready', machine: { ...thisPlatform(), cores: availableParallelism() } });
