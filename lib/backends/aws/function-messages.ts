import { randomBytes } from 'node:crypto';
import * as z from 'zod/mini';
import type { Caught } from '../../engine/messages.js';

// What the functions are asked besides the engine's stages.

/** Asks a function whether it could serve a run. Every release must answer it, so it carries no protocol version. */
export const CheckMessage = z.object({ check: z.object({ secrets: z.record(z.string(), z.string()) }) });
export type CheckMessage = z.infer<typeof CheckMessage>;

export const CheckReply = z.object({
  next: z.literal('checked'),
  version: z.string(),
  protocol: z.int(),
  /** The function's time, and its C library. Release 0.1 gave neither. */
  at: z.optional(z.number()),
  libc: z.optional(z.enum(['glibc', 'musl'])),
  problems: z.array(z.object({ about: z.enum(['store', 'secret']), problem: z.string(), remedy: z.string() })),
});
export type CheckReply = z.infer<typeof CheckReply>;

/** The reason in a Catch, without the JSON in which Lambda and Step Functions wrap it. */
export function describeCaught(caught: Caught): string {
  const [name, cause] = [caught.Error ?? 'Error', caught.Cause ?? ''];
  try {
    const inner = JSON.parse(cause);
    if (typeof inner.errorMessage === 'string') return `${inner.errorType ?? name}: ${inner.errorMessage}`;
    if (typeof inner.Error === 'string') return describeCaught(inner);
  } catch {}
  return cause ? `${name}: ${cause}` : name;
}

/** One run may have many executions, and a name cannot be used twice. */
export const executionName = (run: string): string => `${run}-${randomBytes(4).toString('hex')}`;
