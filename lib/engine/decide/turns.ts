import { FORMAT } from '../../base/versions.js';
import type { Plan } from '../../plan/plan.js';
import type { Ranges } from '../../search/space/ranges.js';
import type { RunSettings, Task, Turn } from '../../store/records.js';

/** Even a budget that is spent before the run starts lets a few walks show how long they take. */
const LEAST_BUDGET_MS = 200;

/** The start of the turn after `before`: what carries over, with nothing decided yet. */
export function turnAfter(before: Turn): Turn {
  const { number, leg, legStartedAt, pass, agenda, setupTurn, stopping, broken, paces, budget } = before;
  const { rounds, round, confirming, deadlineMs } = before;
  const at = Date.now();
  // A wait for a lock uses up neither the deadline nor the time budget.
  const waitedMs = before.job?.kind === 'wait' ? Math.max(0, at - before.at) : 0;
  const carried = {
    leg,
    legStartedAt: legStartedAt + waitedMs,
    deadlineMs,
    pass: { ...pass },
    agenda: [...agenda],
    setupTurn,
    stopping,
    broken,
    paces,
    rounds,
    round,
    confirming,
    budget: budget && { ...budget, endsAt: budget.endsAt + waitedMs },
  };
  return {
    format: FORMAT,
    number: number + 1,
    at,
    ledger: [],
    blocked: [],
    errors: [],
    leftovers: [],
    ...carried,
  };
}

/** `after` decides what follows the pass. */
export function startPass(
  turn: Turn,
  walks: Ranges,
  pass: Partial<Turn['pass']>,
  after: 'review' | 'confirm' = 'review',
): void {
  const fresh = {
    startTurn: turn.number,
    runSingly: false,
    retries: 0,
    recoveries: 0,
    tally: {},
    failing: 0,
    lost: false,
    crashed: false,
  };
  turn.pass = { ...fresh, number: turn.pass.number + 1, ...pass };
  turn.passWalks = walks;
  turn.agenda.push({ kind: after }, { kind: 'suites', first: 0 });
}

/**
 * The first turn of a run, or of the leg that resumes one after `last`. A backend that `keepsWorkers` between batches
 * needs a last serial turn in which to close them.
 */
export function firstTurn(plan: Plan, walks: Ranges, keepsWorkers: boolean, last?: Turn): Turn {
  const hasRunFixtures =
    plan.scopes.includes('run') && (walks.length > 0 || last?.budget !== undefined) && !last?.broken;
  const teardown: Task[] = hasRunFixtures || keepsWorkers ? [{ kind: 'teardown', attempt: 0 }] : [];
  const turn: Turn = {
    format: FORMAT,
    number: last ? last.number + 1 : 0,
    at: Date.now(),
    leg: last ? last.leg + 1 : 0,
    legStartedAt: Date.now(),
    pass: { number: last?.pass.number ?? -1 } as Turn['pass'],
    agenda: [{ kind: 'finish' }, ...teardown, { kind: 'confirm' }],
    ledger: [],
    blocked: [],
    errors: [],
    leftovers: [],
    // A failed undo stays failed: resuming does not repair the system.
    broken: last?.broken,
    rounds: last?.rounds,
    budget: last?.budget && { ...last.budget, endsAt: Date.now() + last.budget.ms },
  };
  startPass(turn, walks, { retries: last?.pass.retries ?? 0 });
  if (hasRunFixtures) turn.agenda.push({ kind: 'setup', attempt: 0 });
  return turn;
}

/** The first turn of a run with a time budget, of which `spentMs` have gone. Its first pass is empty: the portions follow. */
export function withBudget(turn: Turn, ms: number, spentMs: number): Turn {
  return { ...turn, passWalks: [], budget: { ms, endsAt: turn.at + Math.max(ms - spentMs, LEAST_BUDGET_MS) } };
}

/** When the run winds down, by its deadline or its time budget, or when its round does. Each leg's time counts from its own start. */
export function endOf(turn: Turn, settings: RunSettings): number {
  const deadlineMs = (turn.deadlineMs ?? settings.deadlineMs) || Number.POSITIVE_INFINITY;
  const ends = [turn.legStartedAt + deadlineMs, turn.budget?.endsAt, roundEndOf(turn)];
  return Math.min(...ends.filter((end) => end !== undefined));
}

export function roundEndOf({ round, confirming }: Turn): number | undefined {
  return round === undefined ? undefined : confirming?.endsAt;
}

export function isPastDeadline(turn: Turn, settings: RunSettings): boolean {
  return Date.now() > endOf(turn, settings);
}
