// Searches bytes for a planted value, so that a test can show that the value was neither stored nor sent.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';

/** Whether the bytes hold the text. Zip and gzip are opened, at any depth. One that is damaged throws, since it may hide the text. */
export function holds(bytes: Uint8Array | string, text: string): boolean {
  const buffer = Buffer.from(bytes);
  if (buffer.includes(text)) return true;
  const start = buffer.toString('hex', 0, 4);
  if (start.startsWith('1f8b08')) return holds(gunzipSync(buffer), text);
  return start === '504b0304' && Object.values(unzipSync(buffer)).some((inner) => holds(inner, text));
}

/** The paths of the files, at any depth of the folder, whose bytes hold the text. Links are not followed. */
export function filesHolding(folder: string, text: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return filesHolding(path, text);
    return entry.isFile() && holds(readFileSync(path), text) ? [path] : [];
  });
}
