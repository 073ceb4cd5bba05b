// Once a run's walks have ended, `advance` starts rounds for as long as they can tell more about its failures. `explain`
// is a run that has nothing but such rounds, about the failures of another run.

import { isInOrder, planOfRound } from '../../plan/rounds.js';
import { WalkIndex } from '../../plan/walk-index.js';
import { type RanRound, readRounds } from '../../store/read/ran-rounds.js';
import type { Turn } from '../../store/records.js';
import type { StageContext } from '../context.js';
import type { Decision } from '../decide/decision.js';
import { endOf, startPass } from '../decide/turns.js';
import { isAboutCrash, seriesOfExplain } from './explain-rounds.js';
import { seriesOfRun, timeCapOf } from './run-rounds.js';
import type { NextRound } from './share-out.js';

type Confirming = NonNullable<Turn['confirming']>;

/** Ends the round that has just run, if any, and starts the next, if any. */
export async function confirm(context: StageContext, decision: Decision, before: Turn): Promise<void> {
  const { run, turn } = decision;
  const [record, index] = await Promise.all([run.record(), run.index()]);
  const confirming: Confirming = { pass: turn.pass, earlier: turn.rounds?.length ?? 0, ...turn.confirming };
  if (!turn.confirming) await context.beforeRounds?.();
  const startedAt = Date.now();
  const rounds = await readRounds(run, before);
  const earlyEnd = earlyEndOf(turn, rounds.slice(confirming.earlier).at(-1));
  // Put the run's own pass back. Whatever stopped the round must not count as having stopped the run.
  Object.assign(turn, { round: undefined, pass: confirming.pass, stopping: undefined });
  if (record.explains === undefined) turn.errors = [];
  decision.index = index;

  let next: NextRound | undefined = earlyEnd;
  if (record.explains !== undefined) next ??= await seriesOfExplain(run, rounds);
  else if (!next) {
    confirming.endsAt ??= Math.min(await timeCapOf(run, before, startedAt), endOf(turn, decision.settings));
    next = await seriesOfRun(run, before, rounds, {
      endsAt: confirming.endsAt,
      done: rounds.length - confirming.earlier,
    });
  }
  turn.confirming = { ...confirming, end: typeof next === 'string' ? next : undefined };
  if (typeof next === 'string') return;

  const numbersUsed = [index, ...rounds.map(({ results }) => results.index)].map(
    ({ suites }) => suites.at(-1)?.end ?? 0,
  );
  turn.roundWalks = { first: Math.max(...numbersUsed), series: next };
  turn.round = turn.number;
  turn.rounds = [...(turn.rounds ?? []), turn.number];
  decision.index = new WalkIndex(planOfRound(index.plan, turn.roundWalks).plan);
  // A round has no second pass for the walks that a crash loses past a barrier, so a crash must have its culprit at once.
  const runSingly = isInOrder(next[0]) || next.some((series) => isAboutCrash(run, series));
  startPass(turn, decision.index.plan.walks, { number: 0, runSingly }, 'confirm');
}

/** Says whether a round went so wrong that another would show nothing, or do harm. */
function earlyEndOf({ stopping, broken }: Turn, round: RanRound | undefined): Confirming['end'] {
  if (stopping) return stopping === 'deadline' ? 'spent' : stopping === 'error' ? 'could not run' : 'interrupted';
  if (!round) return undefined;
  const { index, table, errors, leftovers } = round.results;
  if (broken || leftovers.length > 0) return 'could not tidy up';
  const { missing, blocked, ...ended } = table.tally(index.plan.walks);
  // A serial action that has failed blocks only its own branch, so walks of other branches may still run.
  const isAllBlocked = Object.keys(ended).length === 0 && !errors.some(({ kind }) => kind === 'serial');
  return missing || (blocked && isAllBlocked) ? 'could not run' : undefined;
}
