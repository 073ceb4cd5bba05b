// A piece is run as any batch is, under a claim of its own. A piece that nobody runs is issued again by `advance`.

import { batch } from '../../../engine/batch.js';
import { openTurn, type StageContext } from '../../../engine/context.js';
import type { Executor } from '../../../engine/executor.js';
import type { BatchMessage, BatchReply } from '../../../engine/messages.js';
import { slice } from '../../../search/space/ranges.js';
import { walksTaskOf } from '../../../store/read/turn-work.js';
import { findPiece } from './helping.js';
import { offering } from './offering.js';
import { Offers } from './offers.js';

/** The stage `batch`, for functions. Its reply may name walks of another batch. With `isLastCall`, it takes none over. */
export async function batchWithTakeover(
  context: StageContext,
  message: BatchMessage,
  executor: Pick<Executor, 'segments'>,
  isLastCall = false,
): Promise<BatchReply> {
  const { run, turn } = await openTurn(context, message);
  const { settings } = await run.record();
  const walks = slice(walksTaskOf(turn)?.walks ?? [], message.first, message.end);
  const takeover = walks.length > 0 && (await context.planner.takeoverIn?.(run, turn, message.end));
  if (!takeover) return batch(context, message, executor);

  const offers = new Offers(run, turn.number);
  const reply = await batch(context, message, offering(executor, offers, walks, takeover));
  if (reply.first === message.first || isLastCall) return { ...reply, more: false };
  // The batch has walks left, and goes on with them unless it has offered them. Offers are create-only, so storing an
  // empty one settles that: the walks are never run both here and in pieces.
  if (reply.more && (await offers.offer(walks[0], [])).length === 0) return reply;
  if (!(reply.more || message.isHelper || takeover.isHelper)) return reply;

  const patienceMs = Math.min(settings.leaseMs, (context.timeLeftMs?.() ?? Number.POSITIVE_INFINITY) / 2);
  // This batch's results are stored, so a failure to find more work is no failure of the call.
  const piece = await findPiece(offers, takeover, message.first, patienceMs).catch(() => undefined);
  return { ...reply, ...piece, isHelper: true, more: piece !== undefined };
}
