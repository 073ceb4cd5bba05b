import type { SerialJob } from '../worker/protocol/protocol.js';
import { attempt } from './attempt.js';
import { openTurn, type StageContext } from './context.js';
import type { Executor } from './executor.js';
import type { SerialMessage } from './messages.js';

/** Runs one serial action, one undo, or the setup or teardown of the run's fixtures. */
export async function serial(
  context: StageContext,
  message: SerialMessage,
  executor: Pick<Executor, 'serial'>,
): Promise<void> {
  const { run, turn } = await openTurn(context, message);
  const task = turn.job;
  let job: SerialJob;
  if (task?.kind === 'serial' || task?.kind === 'undo')
    job = { kind: task.kind, walk: task.first, depth: task.depth, patches: task.patches };
  else if (task?.kind === 'setup' || task?.kind === 'teardown') job = { kind: task.kind };
  else return;
  const isTidying = job.kind === 'undo' || job.kind === 'teardown';
  await attempt(context, { run, turn, first: 0, end: 0, isTidying }, (control) => executor.serial(job, control));
}
