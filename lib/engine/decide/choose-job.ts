// Works through the agenda until it comes to something that a stage has to do.

import { firstFrom, slice } from '../../search/space/ranges.js';
import type { Task } from '../../store/records.js';
import { branchOf, type Decision } from './decision.js';

export async function chooseJob(decision: Decision): Promise<void> {
  const { turn } = decision;
  for (let task = turn.agenda.pop(); task; task = turn.agenda.pop()) {
    if (await isDue(decision, task)) {
      turn.job = task;
      return;
    }
  }
}

/**
 * Returns true if the task is this turn's job. Otherwise it deals with the task at once, which may put smaller tasks on
 * the agenda.
 */
async function isDue(decision: Decision, task: Task): Promise<boolean> {
  const { turn, index } = decision;
  switch (task.kind) {
    case 'suites':
      await startEpoch(decision, task.first);
      return false;
    case 'branches':
      await enterBranch(decision, task);
      return false;
    case 'segments':
      if (task.abandon || !turn.stopping) return true;
      if (task.ran.length > 0) decision.next({ kind: 'branches', ...branchOf(task), sources: task.ran });
      if (task.depth > 0) await decision.abandon(task, task.walks, 'missing');
      return false;
    case 'setup':
      return !turn.stopping;
    case 'review': {
      const { lost, tally, retries, recoveries } = turn.pass;
      const mayRetry =
        (tally.failed !== undefined || recoveries > 0 || turn.leg > 0) &&
        index.plan.suites.some((suite) => decision.retriesOf(suite) > retries);
      // Only the results can say whether a runner has lost code coverage.
      const hasRunner = decision.index.plan.suites.some(({ runnerStarts }) => runnerStarts);
      return !turn.stopping && !turn.broken && (lost || hasRunner || mayRetry || turn.budget !== undefined);
    }
    case 'confirm': {
      const { failing, retries, recoveries } = turn.pass;
      const mayHaveFailed = failing + retries + recoveries + turn.leg > 0;
      const isAsked =
        (await decision.run.record()).explains !== undefined || (decision.settings.confirm && mayHaveFailed);
      return turn.round !== undefined || (isAsked === true && !turn.stopping && !turn.broken);
    }
    default:
      return true;
  }
}

async function startEpoch(decision: Decision, from: number): Promise<void> {
  const { turn, index } = decision;
  const walks = await decision.passWalks();
  const first = firstFrom(walks, from);
  if (turn.broken) return decision.block(slice(walks, from, Number.POSITIVE_INFINITY), turn.broken);
  if (first === undefined || turn.stopping) return;
  // A suite that starts over runs its serial actions again, so this counts as a new pass. The pass's walks and tally are kept.
  if (from > index.suiteOf(first).first) turn.pass.number++;
  const end = index.epochEnd(walks, first);
  decision.next(decision.segments({ first, end, depth: 0, sources: [], patches: [] }, slice(walks, first, end)), {
    kind: 'suites',
    first: end,
  });
}

/** A branch in which no walk waits any more is not entered. */
async function enterBranch(decision: Decision, rest: Task & { kind: 'branches' }): Promise<void> {
  const { turn, index } = decision;
  const depth = rest.depth + 1;
  if (turn.broken || turn.stopping) {
    const waiting = await decision.waitingIn(rest);
    if (turn.broken) decision.block(waiting, turn.broken);
    return decision.abandon({ ...rest, depth }, waiting, turn.broken ? 'blocked' : 'missing');
  }
  const first = await decision.firstWaiting(rest);
  if (first === undefined) return;
  const end = Math.min(rest.end, index.suiteOf(first).branchEnd(first, depth));
  decision.next(
    { kind: 'serial', ...branchOf(rest), first, end, depth, attempt: 0, started: false },
    { ...rest, first: end },
  );
}
