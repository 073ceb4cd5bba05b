import { PROTOCOL } from '../base/versions.js';
import type { Used } from '../results/cost.js';
import type { Summary } from '../results/summary.js';
import { withOwnBaseline } from '../store/baseline/compare.js';
import { putHistory } from '../store/history/history-store.js';
import { historyRecordOf, isListed } from '../store/history/record-of.js';
import { readRounds } from '../store/read/ran-rounds.js';
import { readResults } from '../store/read/run-results.js';
import { summarize } from '../store/read/summarize.js';
import { isOver, walksTaskOf } from '../store/read/turn-work.js';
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

  // `isOwn` says that this call has stored `turn`, and has not just read it.
  for (let isOwn = false; !isOver(turn); ) {
    let next: Turn | { waitMs: number } | undefined;
    if (turn.job?.kind === 'finish') {
      // Write the summary only if no other call has: a late call must not overwrite what `explain` has added to it.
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
    if (!job || job.kind === 'review' || job.kind === 'confirm' || job.kind === 'finish') continue;
    if (job.kind === 'wait') return { ...reply, turn: number, next: 'wait', seconds: 1 };
    if (job.kind !== 'segments') return { ...reply, turn: number, next: 'serial' };
    return { ...reply, turn: number, next: 'segments', ...(await context.planner.list?.(await run.at(turn), turn)) };
  }
  const { verdict, counts } = summary ?? (await run.finalSummary());
  return { ...reply, turn: turn.number, next: 'done', verdict, counts };
}

/** Writes the summary, and the run's record in the history. */
async function finish({ meter }: StageContext, run: RunStore, last: Turn): Promise<Summary> {
  const used: [Stage, Used][] = [];
  const note = (stage: Stage, record: { used?: Used }): void => void (record.used && used.push([stage, record.used]));
  const results = await readResults(run, last, (commit, turn) => note(walksTaskOf(turn) ? 'batch' : 'serial', commit));
  const rounds = await readRounds(run, last);
  const summary = await withOwnBaseline(results, await summarize(results));
  for (const { turns } of [results, ...rounds.map((round) => round.results)])
    for (const turn of turns) note('advance', turn);
  for (const round of rounds) used.push(...round.used);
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
  const seen = await run.at(before);
  // After its rounds, a run has only its teardown left, and a request to stop must not make it look cut short.
  const heedsStop = !before.stopping && !before.confirming?.end;
  const hasNoWork = kind === undefined || kind === 'review' || kind === 'confirm' || kind === 'wait';
  // These can run together. Closing a turn that is already over does no harm, and each attempt checks again for a stop
  // request.
  const [decided, closed, request, { settings }, index] = await Promise.all([
    run.findTurn(before.number + 1),
    hasNoWork ? nothingClosed() : closeTurn(context, seen, before),
    heedsStop ? run.stopRequest(before.leg) : undefined,
    run.record(),
    seen.index(),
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
  turn.stopping ??= request?.reason ?? (heedsStop && isPastDeadline(turn, settings) ? 'deadline' : undefined);

  turn.paces = context.planner.learn?.(index, before, closed.batches);
  await settle(decision, before, closed);
  if (kind === 'confirm') await (await import('./confirm/confirm.js')).confirm(context, decision, before);
  // A failure that may yet pass on a retry does not count towards --bail.
  const isLastTry = index.plan.suites.every((suite) => decision.retriesOf(suite) <= turn.pass.retries);
  const bail = isLastTry && !turn.confirming ? settings.bail : undefined;
  turn.bail = bail === undefined ? undefined : Math.max(0, bail - turn.pass.failing);
  if (turn.bail === 0) turn.stopping ??= 'bail';
  await chooseJob(decision);
  await lockSuite(context, decision, before);
  // Store a new waiting turn when the reason changes, and otherwise twice in each lease, so that other machines see
  // that the run is alive.
  const waitedMs = turn.at - before.at;
  const isSameWait =
    kind === 'wait' && String(turn.notices) === String(before.notices) && turn.stopping === before.stopping;
  if (isSameWait && waitedMs < settings.leaseMs / 2) return { waitMs: Math.max(1, waitedMs / 4) };
  return { ...turn, used: context.meter?.take() };
}
