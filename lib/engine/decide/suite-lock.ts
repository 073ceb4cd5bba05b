// The runs of one project take turns at a suite that has serial actions, a cap or a pool. `advance` takes the suite's
// lock, so a run needs no command beside it. A run holds one suite at a time, and none while it waits: so no two runs
// can wait for each other.

import { randomUUID } from 'node:crypto';
import { FORMAT } from '../../base/versions.js';
import { type Holding, suiteLocksOf } from '../../store/locks.js';
import type { Turn } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Sight } from '../context.js';
import { chooseJob } from './choose-job.js';
import type { Decision } from './decision.js';
import { holderText, holdsSuite, isAtSuite, warningAbout } from './lock-holders.js';

export type WantedSuite = Omit<Holding, 'at' | 'taker'>;

/** The holder to wait for, or, once the lock is taken, warnings about what earlier holders left behind. */
type Answer = { holder: Holding } | { warnings: string[] };

export const OPT_OUT = 'If this command has a system of its own, pass --isolated.';

/** Takes a suite's lock, unless another run is at that suite or at one that has some of the same pool items. */
export async function takeSuite(sight: Sight, store: Store, project: string, wanted: WantedSuite): Promise<Answer> {
  const locks = suiteLocksOf(store, project);
  const items = new Set(wanted.items);
  const isInTheWay = ({ suite, items: held }: Holding): boolean =>
    suite === undefined || wanted.suite === undefined || suite === wanted.suite || held.some((item) => items.has(item));
  for (;;) {
    const { number, record } = await locks.latest();
    const all = record?.holdings ?? [];
    const own = all.filter(({ run }) => run === wanted.run);
    // This call is late: its turn has been decided already, so its answer will not be used.
    if (own.some(({ turn }) => turn > wanted.turn)) return { warnings: [] };
    const rivals = all.filter((other) => other.run !== wanted.run && isInTheWay(other));
    for (const holder of rivals) if (await holdsSuite(sight, store, holder)) return { holder };

    // Keep this run's other holdings of the same turn. Two calls that decide one turn may choose different suites, and
    // either may be the one that is stored.
    const kept = all.filter((other) =>
      own.includes(other) ? other.turn === wanted.turn && other.suite !== wanted.suite : !rivals.includes(other),
    );
    const holdings = [...kept, { ...wanted, at: Date.now(), taker: sight.holder }];
    const warnings = await Promise.all(
      rivals.map(({ run, suite }) => warningAbout(store, run, `the lock of suite "${suite}"`)),
    );
    if (await locks.take(number + 1, { format: FORMAT, name: project, token: randomUUID(), holdings }))
      return { warnings: warnings.filter((text) => text !== undefined) };
  }
}

/** Releases a replay's lock. A run's lock needs no release, but a replay has no stored run to show that it has ended. */
export async function leaveSuite(store: Store, project: string, run: string): Promise<void> {
  const locks = suiteLocksOf(store, project);
  for (;;) {
    const { number, record } = await locks.latest();
    const holdings = record?.holdings.filter((holding) => holding.run !== run) ?? [];
    if (!record || holdings.length === record.holdings.length) return;
    await locks.take(number + 1, { ...record, token: randomUUID(), holdings });
  }
}

export function waitingText(wanted: WantedSuite, holder: Holding): string {
  const isOther = holder.suite !== undefined && holder.suite !== wanted.suite;
  const what = isOther
    ? `suite "${holder.suite}"${wanted.suite === undefined ? '' : ', which has some of the same pool items'}`
    : 'it';
  const lead = wanted.suite === undefined ? 'Waiting for a turn' : `Waiting for a turn at suite "${wanted.suite}"`;
  return `${lead}: ${holderText(holder)} is running ${what}.`;
}

export function insideText(holder: Pick<Holding, 'run' | 'taker'>, lock = 'the lock of its suite'): string {
  return `This command was started by a step of ${holderText(holder)} which holds ${lock} until that step ends. Each would wait for the other.`;
}

/** Takes the lock that the turn's job needs, if any. If it is not free, the job goes back on the agenda, and the turn waits. */
export async function lockSuite(sight: Sight, decision: Decision, before: Turn): Promise<void> {
  const { run, index, settings, turn } = decision;
  const { job } = turn;
  const { project } = await run.record();
  if (!job || !('depth' in job) || project === undefined || settings.isolated) return;
  const { plan, first, end } = index.suiteOf(job.first);
  const walks = [first, end];
  // A run that was already at this suite still has the lock, unless it died or fell silent. In both of those cases it
  // is stopping.
  if (!plan.lock || (isAtSuite(before, walks) && !turn.stopping)) return;

  const wanted = { run: run.id, turn: turn.number, suite: plan.name, items: plan.lock.items, walks };
  const answer = await takeSuite(sight, run.store, project, wanted);
  if ('warnings' in answer) {
    if (answer.warnings.length > 0) turn.notices = answer.warnings;
    return;
  }
  const { holder } = answer;
  decision.next(job);
  if (!turn.stopping && holder.taker && sight.isInside?.(holder.taker)) {
    decision.giveUp({ kind: 'usage', message: insideText(holder), remedy: OPT_OUT });
    turn.job = undefined;
    await chooseJob(decision);
    return lockSuite(sight, decision, before);
  }
  const limit = turn.budget ? 'time budget' : settings.deadlineMs && 'deadline';
  turn.job = { kind: 'wait', first: job.first };
  turn.notices = [
    `${waitingText(wanted, holder)}${limit ? ` The wait does not count towards this run's ${limit}.` : ''} ${OPT_OUT}`,
  ];
}
