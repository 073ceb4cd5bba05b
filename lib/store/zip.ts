import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import type { ZipInputFile } from 'fflate';
import { inOrder } from '../base/in-order.js';
import type { BundleFiles } from './shipment.js';

const DEFLATED = 8;
/** A gzip file is a header, the deflated bytes, and a trailer that starts with the CRC which a zip file needs too. */
const [GZIP_HEADER_BYTES, GZIP_TRAILER_BYTES] = [10, 8];
const SEAL_BYTES = 64;

const sealOf = (bytes: Uint8Array): Buffer => Buffer.from(createHash('sha256').update(bytes).digest('hex'));

/** Compresses in Node's thread pool. The zip file's comment is a hash of all that comes before it. */
export async function zipOf(files: BundleFiles): Promise<Uint8Array> {
  const [{ Zip }, { gzip }] = await Promise.all([import('fflate'), import('node:zlib')]);
  const chunks: Uint8Array[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    chunks.push(chunk);
  });
  const compress = async ([filename, bytes]: [string, Uint8Array]) => ({
    filename,
    size: bytes.length,
    packed: await promisify(gzip)(bytes, { level: 1 }),
  });
  for await (const { packed, ...file } of inOrder(Object.entries(files), compress)) {
    const crc = packed.readUInt32LE(packed.length - GZIP_TRAILER_BYTES);
    const entry: ZipInputFile = { ...file, crc, compression: DEFLATED, mtime: new Date(2000, 0, 2) };
    zip.add(entry);
    // Copy the bytes, since a small view would keep all of zlib's larger buffer alive.
    entry.ondata?.(null, new Uint8Array(packed.subarray(GZIP_HEADER_BYTES, -GZIP_TRAILER_BYTES)), true);
  }
  zip.end();
  const whole = Buffer.concat([...chunks, Buffer.alloc(SEAL_BYTES)]);
  const end = whole.length - SEAL_BYTES;
  // A zip file's last field is the length of its comment.
  whole.writeUInt16LE(SEAL_BYTES, end - 2);
  sealOf(whole.subarray(0, end)).copy(whole, end);
  return whole;
}

/** Whether the bytes are a result of `zipOf`, unchanged. It is far quicker than unzipping them. */
export function isIntactZip(bytes: Uint8Array | undefined): boolean {
  return bytes !== undefined && sealOf(bytes.subarray(0, -SEAL_BYTES)).equals(bytes.subarray(-SEAL_BYTES));
}
