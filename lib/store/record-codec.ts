import { gunzipSync, gzipSync } from 'node:zlib';
import * as z from 'zod/mini';
import { InfrastructureError, isCombwalkError, messageOf, UsageError } from '../base/errors.js';
import { FORMAT, VERSION } from '../base/versions.js';

/** Smaller records stay readable JSON. */
const COMPRESS_ABOVE = 16 * 1024;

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

export function packRecord(record: { format: number }): Uint8Array {
  return packText(JSON.stringify(record));
}

function refuseNewerFormat(where: string, format: unknown): void {
  if (typeof format !== 'number' || format <= FORMAT) return;
  throw new UsageError(
    `${where} has format ${format}, and combwalk ${VERSION} reads formats up to ${FORMAT}.`,
    'Upgrade combwalk.',
  );
}

/** Parses and validates a record. `damaged` makes the error for one that is not whole. */
export function parseRecord<Schema extends z.ZodMiniType>(
  schema: Schema,
  read: () => string,
  where: string,
  damaged: (why: string) => Error,
): z.infer<Schema> {
  let data: { format?: unknown } | null;
  try {
    data = JSON.parse(read());
  } catch (error) {
    throw damaged(messageOf(error));
  }
  refuseNewerFormat(where, data?.format);
  const result = z.safeParse(schema, data);
  if (result.success) return result.data;
  throw damaged(`its ${result.error.issues[0].path.join('.') || 'content'} is missing or of the wrong kind`);
}

/** Whether the error is about a record that is damaged, or too new to read. */
export function isUnreadable(error: unknown): boolean {
  return isCombwalkError(error) && /is damaged|has format/.test(error.problem);
}

export function damagedRecord(
  where: string,
  why: string,
  remedy = 'Other runs are not affected. Pull this one again, or run its suites again.',
): InfrastructureError {
  return new InfrastructureError(`The record ${where} is damaged: ${why}.`, remedy);
}
