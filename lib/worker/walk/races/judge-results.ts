// Compares the results of a linearizable race with those of its actors' functions, run one at a time on fresh walks.

import { formatCount } from '../../../base/counts.js';
import { withGist } from '../../../base/errors.js';
import { type ActorCall, MAX_ORDERS, SerialOrders, type SerialRun } from '../../../search/schedules/serial-orders.js';
import type { Race } from '../../../suite/resolve/race.js';
import { clearInterval, now, setInterval } from '../clock.js';
import type { SegmentRun } from '../segment-run.js';
import { startSideWalk } from '../side-walk.js';
import { resultsText } from './actors.js';
import type { RaceRun } from './race-run.js';

/** For how many combinations of picks the references' results are cached. Walks with the same picks run in a row, so few are enough. */
const COMBINATIONS_KEPT = 70;
const CHECK_TIME_EVERY_MS = 50;

const known = new WeakMap<Race, Map<string, SerialOrders>>();

class NotLinearizable extends Error {
  override name = 'NotLinearizable';
  override stack = '';
}

class NotDecided extends Error {
  override name = 'NotDecided';
  override stack = '';
}

/** Gives the error of a finished race whose results are those of no order. It is called once the walk has let go of its fixtures. */
export async function judgeResults(
  run: RaceRun,
  walk: SegmentRun,
  raceAt: number,
): Promise<{ thrown: unknown } | undefined> {
  const { race, position } = run.step;
  const { calls } = run.actors;
  const byPicks = known.get(race) ?? new Map<string, SerialOrders>();
  known.set(race, byPicks);
  const taken = walk.choices?.taken.with(position, []) ?? [];
  const key = `${Array.from(walk.digits, (digit, at) => (at === run.step.dimension ? '' : digit))} ${taken.join('\n')}`;
  if (!byPicks.has(key) && byPicks.size >= COMBINATIONS_KEPT) byPicks.clear();
  const orders = byPicks.get(key) ?? new SerialOrders();
  byPicks.set(key, orders);

  // The final reading comes after all other calls, although it takes no move of the schedule.
  const compared = calls.map(({ client, startMs, endMs = startMs, compared = '' }): ActorCall => {
    const isReading = client === race.actors.length;
    return {
      client,
      startMs: isReading ? Number.MAX_VALUE : startMs,
      endMs: isReading ? Number.POSITIVE_INFINITY : endMs,
      result: compared,
    };
  });
  const search = orders.judge(compared);
  let next = search.next();
  for (let runs = 1; !next.done; runs++) {
    // The clock of an order's second run starts later, so that a result which has the time in it is found out.
    const serialOrder = { order: next.value.order, results: [], aheadMs: next.value.isRepeat ? 1000 : 0 };
    const segment = { ...walk.segment, steps: walk.segment.steps.slice(0, raceAt + 1) };
    const input = { given: { kind: 'trial' as const, ids: taken }, serialOrder };
    const side = startSideWalk(walk, { segment, input, name: `order${runs}` });
    const timer = setInterval(() => side.walk.timeOutIfOverdue(now()), CHECK_TIME_EVERY_MS).unref();
    await side.over;
    clearInterval(timer);
    if (side.walk.result?.failure) return side.walk.result.failure;
    next = search.next(serialOrder.results);
  }

  const textOf = ({ order, results }: SerialRun): string => {
    const left = [...calls];
    const named = order.map((client, at) => {
      const [{ action }] = left.splice(
        left.findIndex((call) => call.client === client),
        1,
      );
      return { action, text: results[at] ?? 'cannot finish' };
    });
    return resultsText(named.slice(0, results.length + 1));
  };
  const judgement = next.value;
  if (judgement.kind === 'linearizable') return undefined;
  if (judgement.kind === 'unrepeatable') {
    run.refuse(
      `is linearizable, but one order of its functions has given other results the second time.\n${judgement.runs.map(textOf).join('\n')}`,
      'Leave ids and times out of the results, and give each walk data of its own.',
    );
    return undefined;
  }
  const error =
    judgement.kind === 'not decided'
      ? new NotDecided(
          `None of ${formatCount(MAX_ORDERS)} orders of the calls gives these results, and there are more.\nUse fewer functions, or have them return more of what they saw.`,
        )
      : new NotLinearizable(
          `no order of the calls gives these results.\n  ${resultsText(calls.map(({ action, compared = '' }) => ({ action, text: compared })))}\nOne at a time, for example: ${textOf(judgement.nearest)}`,
        );
  return { thrown: withGist(error, '') };
}
