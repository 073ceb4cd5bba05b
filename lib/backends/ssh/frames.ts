// What a client and the relay on a host say to each other, over one stream that a login shell may also print to.

import type { Readable, Writable } from 'node:stream';
import type { Platform } from '../../base/platform.js';
import type { OnSent } from '../../store/bundles.js';
import { onLines } from '../../worker/protocol/lines.js';
import type { Launch, WorkerEnd } from '../supervisor/launcher.js';
import type { RawOutput } from '../supervisor/raw-output.js';

const MARK = '@combwalk@';
/** Short frames keep a heartbeat from waiting behind a large message. */
const CHUNK_BYTES = 48 * 1024;
/** How many heartbeats the relay sends in the time of one lease. */
export const BEATS_PER_LEASE = 10;

/** Bytes for a worker or from it, in base64. Channel 0 is the upload. */
type Data = { type: 'data'; channel: number; bytes: string };
/** The relay's clock, which the client sends back. */
type Beat = { type: 'beat'; atMs: number };

export type ToRelay =
  | Data
  | Beat
  | { type: 'begin'; leaseMs: number; cacheDir?: string }
  /** Unpacks a bundle: the one just uploaded, or else the cached one. */
  | { type: 'unpack'; ask: number; hash: string; nodePath?: string }
  /** Unpacks the package archive that was just uploaded, or else looks whether it is unpacked. */
  | { type: 'keep'; ask: number; hash: string }
  | { type: 'echo'; ask: number }
  /** The variables of `launch` are added to the relay's own. */
  | { type: 'start'; channel: number; file: string; launch: Launch }
  | { type: 'kill'; channel: number; children: number[] };

export interface Machine extends Platform {
  cores: number;
}

export interface Answer {
  /** Whether the host has the bundle or the archive that was asked for. */
  has?: boolean;
  /** Where an unpacked bundle lies. */
  place?: { folder: string; file: string; root: string };
  error?: string;
  remedy?: string;
}

export type FromRelay =
  | Data
  | Beat
  | { type: 'hello'; node: string }
  | { type: 'ready'; machine: Machine }
  | ({ type: 'answer'; ask: number } & Answer)
  | { type: 'output'; channel: number; output: RawOutput }
  | { type: 'ended'; channel: number; end: WorkerEnd };

/**
 * The script for `node -e`: it sends "hello", and runs the relay that it then receives. Any Node can parse the script,
 * so an old version can be reported. The script has no character that a shell interprets inside single quotes.
 */
export const FIRST_SCRIPT = `var text="",input=process.stdin;console.log("${MARK}"+JSON.stringify({type:"hello",node:process.versions.node}));input.on("data",function take(bytes){text+=bytes;if(bytes[bytes.length-1]===10){input.removeListener("data",take);eval(JSON.parse(text))}})`;

export function frameOf(frame: ToRelay | FromRelay): string {
  return `${MARK}${JSON.stringify(frame)}\n`;
}

/** Calls back with each frame. Text between frames goes to `onOther`, and a frame that is not whole to `onDamage`. */
export function onFrames<Frame>(
  stream: Readable,
  receive: (frame: Frame) => void,
  { onOther, onDamage }: { onOther?(text: string): void; onDamage(): void },
): void {
  onLines(stream, (line) => {
    const at = line.indexOf(MARK);
    // A shell that traces its commands prints `FIRST_SCRIPT`, which has the mark too.
    if (at < 0 || line[at + MARK.length] !== '{') return onOther?.(`${line}\n`);
    let frame: Frame;
    try {
      frame = JSON.parse(line.slice(at + MARK.length));
    } catch {
      return onDamage();
    }
    receive(frame);
  });
}

/** Sends bytes on a channel, waiting for each frame to be written. Sending stops early if the stream is broken. */
export async function sendBytes(stream: Writable, channel: number, bytes: Buffer, onSent?: OnSent): Promise<void> {
  for (let at = 0; at < bytes.length && stream.writable; at += CHUNK_BYTES) {
    const frame = frameOf({ type: 'data', channel, bytes: bytes.toString('base64', at, at + CHUNK_BYTES) });
    await new Promise((resolve) => stream.write(frame, resolve));
    onSent?.(Math.min(at + CHUNK_BYTES, bytes.length), bytes.length);
  }
}
