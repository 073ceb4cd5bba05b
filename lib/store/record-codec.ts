import { gunzipSync, gzipSync } from 'node:zlib';
import * as z from 'zod/mini';
import { InfrastructureError, messageOf, UsageError } from '../base/errors.js';
import { VERSION } from '../base/versions.js';
import { latestFormatOf, upgrade } from './upgrade.js';

/** Smaller records stay readable JSON. */
const COMPRESS_ABOVE = 16 * 1024;
const RELEASE = /^\d+\.\d+\.\d+[\w.+-]{0,40}$/;

export function packText(text: string): Uint8Array {
  return text.length > COMPRESS_ABOVE ? gzipSync(text, { level: 1 }) : Buffer.from(text);
}

export function unpackText(bytes: Uint8Array): string {
  return (
    bytes[0] === 0x1f && bytes[1] === 0x8b
      ? gunzipSync(bytes)
      : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  ).toString();
}

/** Each record names the release that wrote it, so that an earlier release can say which one to install. */
export function packRecord(record: { format: number }): Uint8Array {
  return packText(JSON.stringify({ ...record, version: VERSION }));
}

class DamagedRecordError extends InfrastructureError {}
class LaterFormatError extends UsageError {}

/** Parses, upgrades and validates a record. `damaged` makes the error for a record that is not whole. */
export function parseRecord<Schema extends z.ZodMiniType>(
  schema: Schema,
  read: () => string,
  where: string,
  damaged = (why: string): Error => damagedRecord(where, why),
): z.infer<Schema> {
  let data: { format: number; version?: unknown } | null;
  try {
    data = JSON.parse(read());
  } catch (error) {
    throw damaged(messageOf(error));
  }
  const latest = latestFormatOf(schema);
  if (typeof data?.format === 'number' && data.format > latest) {
    const isNamed = typeof data.version === 'string' && RELEASE.test(data.version) && data.version !== VERSION;
    throw new LaterFormatError(
      `${where} has format ${data.format}, and combwalk ${VERSION} reads formats up to ${latest}.`,
      isNamed
        ? `Install combwalk ${data.version}, which wrote it, or a later release.`
        : 'Install the latest combwalk.',
    );
  }
  let upgraded: object | null;
  try {
    upgraded = data && upgrade(schema, data);
  } catch (error) {
    throw damaged(messageOf(error));
  }
  const result = z.safeParse(schema, upgraded);
  if (result.success) return result.data;
  throw damaged(`its ${result.error.issues[0].path.join('.') || 'content'} is missing or of the wrong kind`);
}

/** Whether the error is about a record that is damaged, or of a later format. */
export function isUnreadable(error: unknown): boolean {
  return error instanceof DamagedRecordError || error instanceof LaterFormatError;
}

export function damagedRecord(
  where: string,
  why: string,
  remedy = 'Other runs are not affected. Pull this one again, or run its suites again.',
): InfrastructureError {
  return new DamagedRecordError(`The record ${where} is damaged: ${why}.`, remedy);
}
