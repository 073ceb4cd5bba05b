import { formatMs } from '../base/counts.js';
import type { Upload } from './bundles.js';

const TELL_EVERY_MS = 5000;
/** Less than this is sent too quickly to be worth a line. */
const NOTABLE_BYTES = 2 ** 20;

const megabytes = (bytes: number): string => (bytes / 2 ** 20).toFixed(1);

/** Runs `send`, and meanwhile says how far the uploads have come that it passes through `tracked`. */
export async function withUploadProgress<Result>(
  where: string,
  say: (text: string) => void,
  send: (tracked: (upload: Upload) => Upload) => Promise<Result>,
): Promise<Result> {
  const uploads = new Map<string, { sent: number; total: number }>();
  const sum = (key: 'sent' | 'total'): number => [...uploads.values()].reduce((all, each) => all + each[key], 0);
  let hasBegun = false;
  const tracked = (upload: Upload): Upload => ({
    ...upload,
    onSent(sent, total) {
      if (sent < (uploads.get(upload.hash)?.sent ?? 0)) say(`An upload to ${where} broke off, and is tried again.`);
      uploads.set(upload.hash, { sent, total });
      if (hasBegun || sum('total') < NOTABLE_BYTES) return;
      hasBegun = true;
      say(`Uploading the code to ${where}.`);
    },
  });
  const startMs = Date.now();
  const timer = setInterval(() => {
    if (uploads.size > 0) say(`Uploading to ${where}: ${megabytes(sum('sent'))} of ${megabytes(sum('total'))} MB.`);
  }, TELL_EVERY_MS);
  const result = await send(tracked).finally(() => clearInterval(timer));
  if (hasBegun) say(`Uploaded ${megabytes(sum('total'))} MB to ${where} in ${formatMs(Date.now() - startMs)}.`);
  return result;
}
