import { PROTOCOL } from '../base/versions.js';
import { readResults } from '../runs/run-results.js';
import { summarize } from '../runs/summarize.js';
import { isOver } from '../runs/turn-work.js';
import type { Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import type { StageContext } from './context.js';
import { chooseJob } from './decide/choose-job.js';
import { closeTurn, nothingClosed } from './decide/close-turn.js';
import { Decision } from './decide/decision.js';
import { settle } from './decide/settle.js';
import { isPastDeadline, turnAfter } from './decide/turns.js';
import type { AdvanceMessage, Next } from './messages.js';

const LONGEST_WAIT_S = 5;

/** Closes a turn, decides the next and says what the backend has to do for it. Called twice, it gives the same answer. */
export async function advance(context: StageContext, message: AdvanceMessage): Promise<Next> {
  const run = context.runs(message.run);
  const reply = { protocol: PROTOCOL, run: run.id };
  let turn = await run.turn(message.turn);
  let { error } = message;

  while (!isOver(turn)) {
    const next = (await run.findTurn(turn.number + 1)) ?? (await decideAfter(context, run, turn, error));
    if ('waitMs' in next)
      return {
        ...reply,
        turn: turn.number,
        next: 'wait',
        seconds: Math.min(Math.ceil(next.waitMs / 1000), LONGEST_WAIT_S),
      };
    turn = next;
    error = undefined;
    const { job, number } = turn;
    if (!job || job.kind === 'review' || job.kind === 'finish') continue;
    if (job.kind !== 'segments') return { ...reply, turn: number, next: 'serial' };
    return { ...reply, turn: number, next: 'segments', ...(await context.planner.list?.(run, turn)) };
  }
  const { verdict, counts } = await run.finalSummary();
  return { ...reply, turn: turn.number, next: 'done', verdict, counts };
}

async function decideAfter(
  context: StageContext,
  run: RunStore,
  before: Turn,
  error: AdvanceMessage['error'],
): Promise<Turn | { waitMs: number }> {
  const kind = before.job?.kind;
  if (kind === 'finish') {
    await run.putSummary(await summarize(await readResults(run, before)), before.leg);
    return run.createTurn(turnAfter(before));
  }
  // Store the stop request now: this call may return "wait", and the next call will not be given the error.
  if (error)
    await run.requestStop(before.leg, 'error', `${error.Error ?? 'Error'}: ${error.Cause ?? ''}`.slice(0, 2000));
  const closed = kind === undefined || kind === 'review' ? nothingClosed() : await closeTurn(context, run, before);
  if ('waitMs' in closed) return closed;

  const [{ settings }, index, request] = await Promise.all([
    run.record(),
    run.index(),
    before.stopping ? undefined : run.stopRequest(before.leg),
  ]);
  const turn: Turn = { ...turnAfter(before), ledger: closed.ledger };
  const decision = new Decision(run, index, settings, turn);
  if (request?.why)
    decision.giveUp({
      kind: 'infrastructure',
      message: request.why,
      remedy: 'Mend that, then finish the run with `combwalk resume`.',
    });
  turn.stopping ??= request?.reason ?? (isPastDeadline(turn, settings) ? 'deadline' : undefined);

  turn.paces = context.planner.learn?.(index, before, closed.batches);
  await settle(decision, before, closed);
  // A failure that may yet pass on a retry does not count towards --bail.
  const isLastTry = index.plan.suites.every((suite) => decision.retriesOf(suite) <= turn.pass.retries);
  turn.bail = settings.bail !== undefined && isLastTry ? Math.max(0, settings.bail - turn.pass.failing) : undefined;
  if (turn.bail === 0) turn.stopping ??= 'bail';
  await chooseJob(decision);
  return run.createTurn(turn);
}
