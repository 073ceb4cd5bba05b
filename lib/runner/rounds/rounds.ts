import type { Plan } from '../../plan/plan.js';
import type { Summary } from '../../results/summary.js';
import type { Round } from './child-run.js';

/** Chooses the walks of each round from the results of the rounds before. Any budget is the strategy's own. */
export interface Strategy {
  /** The plan of the next round, or nothing if the strategy has finished. */
  propose(): Plan | undefined;
  learn(round: Round): void | Promise<void>;
}

/** Why the rounds ended before the strategy had finished. */
export type EarlyEnd = 'interrupted' | 'could not tidy up' | 'could not run';

/** Runs each plan that the strategy proposes, and lets the strategy learn from every round, even one that went wrong. */
export async function runRounds(
  strategy: Strategy,
  runRound: (plan: Plan) => Promise<Round>,
  signal?: AbortSignal,
): Promise<EarlyEnd | undefined> {
  for (let plan = strategy.propose(); plan; plan = strategy.propose()) {
    if (signal?.aborted) return 'interrupted';
    const round = await runRound(plan).catch((error) => {
      if (!signal?.aborted || error !== signal.reason) throw error;
    });
    if (!round) return 'interrupted';
    await strategy.learn(round);
    const end = earlyEndAfter(round.summary);
    if (end) return end;
  }
  return undefined;
}

/** Says whether a round went so wrong that another round would show nothing, or do harm. */
function earlyEndAfter({ stopped, errors, leftovers, counts }: Summary): EarlyEnd | undefined {
  if (stopped === 'interrupted' || stopped === 'requested') return 'interrupted';
  if (leftovers.length > 0 || errors.some(({ kind }) => kind === 'undo')) return 'could not tidy up';
  const isAllBlocked = counts.blocked === counts.planned && errors.some(({ kind }) => kind !== 'serial');
  return counts.missing > 0 || isAllBlocked ? 'could not run' : undefined;
}
