// Turns a walk's history into what a run stores: a file with all of it, and a small record for reports.

import type { Call, Witness } from '../../../base/histories/call.js';
import { isJsonTree } from '../../../base/values/plain-data.js';
import { hasSecrets, mask } from '../../../base/values/secrets.js';
import { show } from '../../../base/values/show.js';
import type { Attachment } from '../../../results/details.js';
import { HISTORY_FILE, type ShownHistory } from '../../../results/histories.js';
import { BEATS, PROGRESS, pulse } from '../pulse.js';
import type { Recording } from './recording.js';
import { shownHistoryOf } from './shown-history.js';

/** The file is packed in pieces of about this many characters, so that its whole text is never in memory. */
const PIECE_LENGTH = 2 ** 20;
/** Only calls with large values come to this. The lines beyond it are left out, and the file's last line says so. */
const MAX_PACKED_BYTES = 128 * 2 ** 20;

/** `at` is the position in the route at which the walk ended, and `thrown` what it failed with. */
export function storedHistoryOf(
  recording: Recording,
  at: number,
  thrown: unknown,
): { shown: ShownHistory; file: Attachment } {
  // A step may have sorted the array in place.
  const calls = recording.calls.sort((a, b) => a.startMs - b.startMs);
  const { name, witness } = (thrown ?? {}) as { name?: unknown; witness?: Witness };
  const isWitness = name === 'NotLinearizable' && Array.isArray(witness?.calls);
  return {
    shown: shownHistoryOf(calls, recording.faults, recording.clients, isWitness ? witness : undefined),
    file: { at, name: HISTORY_FILE, encoding: 'base64', data: packed(linesOf(recording)).toString('base64') },
  };
}

function* linesOf({ calls, faults }: Recording): Generator<string> {
  for (const fault of faults) yield JSON.stringify(fault);
  for (const call of calls) yield lineOf(call);
}

function lineOf({ client, action, option, startMs, endMs, outcome, result, reason }: Call): string {
  // Whole multiples of a tick print in half the space, and keep their order.
  const timeOf = (ms: number): number => Math.round(ms * 100_000) / 100_000;
  return JSON.stringify({
    client,
    action: mask(action),
    option: storable(option),
    startMs: timeOf(startMs),
    endMs: endMs === undefined ? undefined : timeOf(endMs),
    outcome,
    result: storable(result),
    reason: reason === undefined ? undefined : mask(reason),
  });
}

/** A value that JSON would change, or that holds a secret, is stored as a masked text. */
function storable(value: unknown): unknown {
  if (value === undefined) return undefined;
  if (typeof value === 'string') return mask(value);
  try {
    if (!isJsonTree(value)) return show(value);
    if (!hasSecrets()) return value;
    const text = JSON.stringify(value);
    const masked = mask(text);
    return masked === text ? value : masked;
  } catch {
    return show(value);
  }
}

function packed(lines: Iterable<string>): Buffer {
  const { gzipSync } = process.getBuiltinModule('node:zlib');
  // Packed pieces that follow one another make one valid gzip file.
  const pieces: Buffer[] = [];
  let [piece, bytes] = ['', 0];
  for (const line of lines) {
    if (bytes > MAX_PACKED_BYTES) {
      piece += '{"isCutShort":true}\n';
      break;
    }
    piece += `${line}\n`;
    if (piece.length < PIECE_LENGTH) continue;
    bytes += pieces[pieces.push(gzipSync(piece, { level: 1 })) - 1].length;
    piece = '';
    // Tell the watchdog that this is no walk's endless loop.
    pulse[BEATS]++;
    pulse[PROGRESS]++;
  }
  return Buffer.concat([...pieces, gzipSync(piece, { level: 1 })]);
}
