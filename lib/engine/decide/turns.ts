import { FORMAT } from '../../base/versions.js';
import type { Plan } from '../../plan/plan.js';
import type { Ranges } from '../../space/ranges.js';
import type { RunSettings, Task, Turn } from '../../store/records.js';

/** The start of the turn after `before`: what carries over, with nothing decided yet. */
export function turnAfter(before: Turn): Turn {
  const { number, leg, legStartedAt, pass, agenda, setupTurn, stopping, broken, paces } = before;
  const carried = { leg, legStartedAt, pass: { ...pass }, agenda: [...agenda], setupTurn, stopping, broken, paces };
  return {
    format: FORMAT,
    number: number + 1,
    at: Date.now(),
    ledger: [],
    blocked: [],
    errors: [],
    leftovers: [],
    ...carried,
  };
}

export function startPass(turn: Turn, walks: Ranges, pass: Partial<Turn['pass']>): void {
  const fresh = {
    startTurn: turn.number,
    careful: false,
    retries: 0,
    recoveries: 0,
    tally: {},
    failing: 0,
    lost: false,
    crashed: false,
  };
  turn.pass = { ...fresh, number: turn.pass.number + 1, ...pass };
  turn.passWalks = walks;
  turn.agenda.push({ kind: 'review' }, { kind: 'suites', first: 0 });
}

/**
 * The first turn of a run, or of the leg that resumes one after `last`. A backend that `keepsWorkers` between batches
 * needs a last serial turn in which to close them.
 */
export function firstTurn(plan: Plan, walks: Ranges, keepsWorkers: boolean, last?: Turn): Turn {
  const hasRunFixtures = plan.scopes.includes('run') && walks.length > 0 && !last?.broken;
  const teardown: Task[] = hasRunFixtures || keepsWorkers ? [{ kind: 'teardown', attempt: 0 }] : [];
  const turn: Turn = {
    format: FORMAT,
    number: last ? last.number + 1 : 0,
    at: Date.now(),
    leg: last ? last.leg + 1 : 0,
    legStartedAt: Date.now(),
    pass: { number: last?.pass.number ?? -1 } as Turn['pass'],
    agenda: [{ kind: 'finish' }, ...teardown],
    ledger: [],
    blocked: [],
    errors: [],
    leftovers: [],
    // Resuming does not put back what an undo has failed to.
    broken: last?.broken,
  };
  startPass(turn, walks, { retries: last?.pass.retries ?? 0 });
  if (hasRunFixtures) turn.agenda.push({ kind: 'setup', attempt: 0 });
  return turn;
}

/** A run that is resumed gets as long again as it had at first. */
export function isPastDeadline({ legStartedAt }: Turn, { deadlineMs }: RunSettings): boolean {
  return deadlineMs !== undefined && Date.now() > legStartedAt + deadlineMs;
}
