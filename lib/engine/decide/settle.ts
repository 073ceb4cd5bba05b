// What follows from the job of the turn that has just been closed.

import { addTallies } from '../../results/ending.js';
import { sizeOf, subtract, union } from '../../search/space/ranges.js';
import { actionOf } from '../../store/read/turn-work.js';
import type { Task, Turn } from '../../store/records.js';
import type { ClosedTurn } from './close-turn.js';
import { branchOf, type Decision, MAX_ATTEMPTS } from './decision.js';
import { review } from './review.js';

type Job<Kind> = Task & { kind: Kind };

export async function settle(decision: Decision, before: Turn, closed: ClosedTurn): Promise<void> {
  const { job } = before;
  if (closed.startError?.kind === 'usage') decision.giveUp(closed.startError);
  switch (job?.kind) {
    case 'segments':
      return job.abandon
        ? settleAbandoning(decision, job, closed)
        : settleSegments(decision, job, before.number, closed);
    case 'serial':
      return settleSerial(decision, job, closed);
    case 'undo':
      return settleUndo(decision, job, closed);
    case 'setup':
    case 'teardown':
      return settleRunFixtures(decision, job, before.number, closed);
    case 'review':
      return review(decision, before);
  }
}

/** Issues a job again, unless it has had its attempts. */
function reissue(decision: Decision, job: Extract<Task, { attempt: number }>): boolean {
  if (job.attempt + 1 < MAX_ATTEMPTS) decision.next({ ...job, attempt: job.attempt + 1 });
  return job.attempt + 1 < MAX_ATTEMPTS;
}

function giveUpOn(decision: Decision, what: string, { startError }: ClosedTurn): void {
  const remedy = 'See why in the logs of the workers or functions, then finish the run with `combwalk resume`.';
  decision.giveUp(
    startError ?? {
      kind: 'infrastructure',
      message: `${what} was issued ${MAX_ATTEMPTS} times, and no worker took it up.`,
      remedy,
    },
  );
}

async function settleSegments(
  decision: Decision,
  job: Job<'segments'>,
  number: number,
  closed: ClosedTurn,
): Promise<void> {
  const { turn } = decision;
  const waiting = union(closed.ledger.map((entry) => entry.waiting));
  const settled = union([closed.ended, waiting]);
  const lost = union(closed.ledger.map((entry) => entry.lost));
  // A walk that was lost in its first segment can simply start again. One lost in a later segment has half changed the
  // system, so it waits for a new pass.
  const forLater = job.depth > 0 ? lost : [];
  const gaps = subtract(job.walks, union([settled, forLater]));
  const ran = waiting.length > 0 ? [...job.ran, number] : job.ran;
  const needsSingly = closed.crashed || closed.crowdedOut.length > 0;

  turn.pass.tally = addTallies(turn.pass.tally, closed.tally);
  turn.pass.failing += closed.failing;
  turn.pass.lost ||= forLater.length > 0;
  turn.pass.crashed ||= needsSingly;

  // A turn that got some of its walks done and lost none costs no attempt.
  const attempt = settled.length > 0 && lost.length === 0 ? job.attempt : job.attempt + 1;
  const goesOn = gaps.length > 0 && attempt < MAX_ATTEMPTS && !turn.stopping;
  if (goesOn) {
    // If a whole function was lost twice, one walk may be killing it. Running the walks singly shows which.
    decision.next({
      ...job,
      walks: gaps,
      attempt,
      ran,
      runSingly: job.runSingly || needsSingly || (attempt > 1 && lost.length > 0),
    });
  } else {
    if (!turn.stopping && subtract(gaps, lost).length > 0 && (closed.startError || lost.length === 0))
      giveUpOn(decision, 'A batch', closed);
    else if (!turn.stopping) decision.reportLost(gaps);
    if (ran.length > 0) decision.next({ kind: 'branches', ...branchOf(job), sources: ran });
  }
  // A walk that was crowded out has torn its own fixtures down.
  const holding = union([subtract(forLater, closed.crowdedOut), closed.fatal, goesOn ? [] : gaps]);
  if (job.depth > 0) await decision.abandon(job, holding, 'missing');
}

function settleAbandoning(decision: Decision, job: Job<'segments'>, { ledger }: ClosedTurn): void {
  const rest = subtract(job.walks, union(ledger.map(({ first, end }) => (first < end ? [first, end] : []))));
  const isReissued = rest.length > 0 && reissue(decision, { ...job, walks: rest });
  const left = sizeOf(union([...ledger.map(({ lost }) => lost), isReissued ? [] : rest]));
  if (left > 0)
    decision.turn.leftovers.push(
      `The fixtures of up to ${left} walks of ${decision.index.suiteOf(job.first).plan.name} were not torn down.`,
    );
}

async function settleSerial(decision: Decision, job: Job<'serial' | 'undo'>, closed: ClosedTurn): Promise<void> {
  const { turn } = decision;
  const { serial, crashed } = closed;
  const action = actionOf(decision.index, job);
  const started = job.started || serial?.started === true;
  const mayRepeat = !serial || (serial.status === 'lost' && (action.idempotent || !started));
  const patched = serial?.started ? serial.patches : (job.patched ?? []);
  if (mayRepeat && !turn.stopping && reissue(decision, { ...job, started, patched })) return;

  const entered = { ...branchOf(job), patches: [...job.patches, patched] };
  const waiting = await decision.waitingIn(job);
  if (started && action.undo) decision.next({ kind: 'undo', ...entered, attempt: 0, started: false });
  if (serial?.status === 'done') return decision.next(decision.segments(entered, waiting));

  if (!serial && !turn.stopping) giveUpOn(decision, `Serial action ${action.title}`, closed);
  // An action that was only cut short by the end of the run has not failed, and `resume` tries its walks again.
  const hasFailed = serial && (serial.status === 'failed' || crashed || !turn.stopping);
  if (hasFailed && serial.status === 'lost')
    turn.errors.push({ kind: 'serial', message: `Serial action ${action.title} did not finish. ${serial.why}` });
  if (hasFailed) decision.block(waiting, `serial action ${action.label} failed`);
  await decision.abandon(job, waiting, hasFailed ? 'blocked' : 'missing');
}

function settleUndo(decision: Decision, job: Job<'serial' | 'undo'>, { serial, startError }: ClosedTurn): void {
  const { turn } = decision;
  const action = actionOf(decision.index, job);
  const mayRepeat = !serial || (serial.status === 'lost' && (action.idempotent || !serial.started));
  if (serial?.status === 'done' || (mayRepeat && reissue(decision, job))) return;
  if (serial?.status !== 'failed')
    turn.errors.push({
      kind: 'undo',
      message: `The undo of ${action.title} did not finish. ${serial?.why ?? startError?.message ?? 'No worker took it up.'}`,
    });
  turn.broken ??= `the undo of ${action.title} failed`;
  turn.leftovers.push(`Serial action ${action.title} was not undone.`);
}

async function settleRunFixtures(
  decision: Decision,
  job: Job<'setup' | 'teardown'>,
  number: number,
  closed: ClosedTurn,
): Promise<void> {
  const { turn, run } = decision;
  const { serial } = closed;
  const isSetup = job.kind === 'setup';
  if (isSetup && serial) turn.setupTurn = number;
  if (serial?.status === 'done') return;
  if (!serial?.started && ((isSetup && turn.stopping) || reissue(decision, job))) return;

  const what = `The ${job.kind} of the run's fixtures`;
  if (!serial) giveUpOn(decision, what, closed);
  else if (closed.crashed || !turn.stopping)
    turn.errors.push({ kind: isSetup ? 'fixture' : 'teardown', message: `${what} did not finish. ${serial.why}` });
  if (isSetup && serial) turn.leftovers.push('A fixture of the run may have been left half set up.');
  const values = isSetup || turn.setupTurn === undefined ? [] : await run.fixtureValues(turn.setupTurn);
  if (values.length > 0)
    turn.leftovers.push(
      `These fixtures of the run may not be torn down: ${values.map(({ name }) => name).join(', ')}.`,
    );
}
