import { PROTOCOL } from '../base/versions.js';
import type { Used } from '../results/cost.js';
import type { Summary } from '../results/summary.js';
import { withOwnBaseline } from '../runs/baseline/compare.js';
import { historyRecordOf, isListed } from '../runs/history/record-of.js';
import { readResults } from '../runs/run-results.js';
import { summarize } from '../runs/summarize.js';
import { isOver, walksTaskOf } from '../runs/turn-work.js';
import { putHistory } from '../store/history-store.js';
import type { Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import type { Stage, StageContext } from './context.js';
import { chooseJob } from './decide/choose-job.js';
import { closeTurn, nothingClosed } from './decide/close-turn.js';
import { Decision } from './decide/decision.js';
import { settle } from './decide/settle.js';
import { lockSuite } from './decide/suite-lock.js';
import { isPastDeadline, turnAfter } from './decide/turns.js';
import type { AdvanceMessage, Next } from './messages.js';

const LONGEST_WAIT_S = 5;

/** Closes a turn, decides the next and says what the backend has to do for it. Called twice, it gives the same answer. */
export async function advance(context: StageContext, message: AdvanceMessage): Promise<Next> {
  const run = context.runs(message.run);
  const reply = { protocol: PROTOCOL, run: run.id };
  let [turn] = await Promise.all([run.turn(message.turn), run.index()]);
  let summary: Summary | undefined;
  // Store the stop request now: this call may return "wait", and the next call will not be given the error.
  if (message.error && !isOver(turn) && !(await run.findTurn(turn.number + 1))) {
    const why = `${message.error.Error ?? 'Error'}: ${message.error.Cause ?? ''}`;
    await run.requestStop(turn.leg, 'error', why.slice(0, 2000));
  }

  for (let isOwn = false; !isOver(turn); ) {
    let next: Turn | { waitMs: number } | undefined;
    if (turn.job?.kind === 'finish') {
      // A late call must not write over a summary that `explain` has added to.
      if (!isOwn) next = await run.findTurn(turn.number + 1);
      if (!next) {
        summary = await finish(context, run, turn);
        next = turnAfter(turn);
      }
    }
    next ??= await decideAfter(context, run, turn);
    if ('waitMs' in next)
      return {
        ...reply,
        turn: turn.number,
        next: 'wait',
        seconds: Math.min(Math.ceil(next.waitMs / 1000), LONGEST_WAIT_S),
      };
    const isNew = !run.hasRead(next);
    turn = isNew ? await run.createTurn(next) : next;
    isOwn = isNew && turn === next;
    const { job, number } = turn;
    if (!job || job.kind === 'review' || job.kind === 'finish') continue;
    if (job.kind === 'wait') return { ...reply, turn: number, next: 'wait', seconds: 1 };
    if (job.kind !== 'segments') return { ...reply, turn: number, next: 'serial' };
    return { ...reply, turn: number, next: 'segments', ...(await context.planner.list?.(run, turn)) };
  }
  const { verdict, counts } = summary ?? (await run.finalSummary());
  return { ...reply, turn: turn.number, next: 'done', verdict, counts };
}

/** Writes the summary, and the run's record in the history. */
async function finish({ meter }: StageContext, run: RunStore, last: Turn): Promise<Summary> {
  const used: [Stage, Used][] = [];
  const note = (stage: Stage, record: { used?: Used }): void => void (record.used && used.push([stage, record.used]));
  const results = await readResults(run, last, (commit, turn) => note(walksTaskOf(turn) ? 'batch' : 'serial', commit));
  const summary = await withOwnBaseline(results, await summarize(results));
  for (const turn of results.turns) note('advance', turn);
  if (meter) summary.cost = meter.costOf([...used, ['advance', meter.take()]]);
  await Promise.all([
    run.putSummary(summary, last.leg),
    isListed(results.record) && putHistory(run.store, historyRecordOf(results, summary)),
  ]);
  return summary;
}

/** The next turn: the stored one if another call has decided it, and otherwise one that is yet to be stored. */
async function decideAfter(context: StageContext, run: RunStore, before: Turn): Promise<Turn | { waitMs: number }> {
  const kind = before.job?.kind;
  // Closing a turn that has been left does no harm, and a request to stop that comes too late for this is seen by each attempt.
  const [decided, closed, request, { settings }, index] = await Promise.all([
    run.findTurn(before.number + 1),
    kind === undefined || kind === 'review' || kind === 'wait' ? nothingClosed() : closeTurn(context, run, before),
    before.stopping ? undefined : run.stopRequest(before.leg),
    run.record(),
    run.index(),
  ]);
  if (decided) return decided;
  if ('waitMs' in closed) return closed;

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
  await lockSuite(context, decision, before);
  // A wait is stored again when its reason changes, and twice in a lease: that shows other machines that the run is alive.
  const waitedMs = turn.at - before.at;
  const isSameWait =
    kind === 'wait' && String(turn.notices) === String(before.notices) && turn.stopping === before.stopping;
  if (isSameWait && waitedMs < settings.leaseMs / 2) return { waitMs: Math.max(1, waitedMs / 4) };
  return { ...turn, used: context.meter?.take() };
}
