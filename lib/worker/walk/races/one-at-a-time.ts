// Runs functions of a linearizable race one at a time: its final reading, and the orders that are its reference.

import { SETUP } from '../../../base/values/race-moves.js';
import type { Race } from '../../../suite/resolve/race.js';
import type { SegmentRun } from '../segment-run.js';
import type { Actors } from './actors.js';
import type { RaceDriver } from './race-driver.js';

/** Calls the function that `linearizable` has for a final reading, if it has one. */
export async function takeReading(race: Race, actors: Actors, driver: RaceDriver): Promise<void> {
  const { linearizable } = race.settings;
  if (typeof linearizable !== 'function') return;
  driver.begin();
  actors.startReading(SETUP, linearizable);
  await finishCall(actors, driver, 'the final reading');
}

async function finishCall(actors: Actors, driver: RaceDriver, name: string): Promise<void> {
  await driver.takeDefaultMoves({
    waiting: () => (actors.calls.at(-1)?.endMs === undefined ? [name] : []),
    drains: true,
  });
  actors.throwIfFailed();
}

/** What the race does in a walk that is given an order. If a function cannot finish by itself, the order has fewer results. */
export async function runInOrder(race: Race, walk: SegmentRun, driver: RaceDriver, actors: Actors): Promise<void> {
  const { order, results } = walk.input.serialOrder as NonNullable<SegmentRun['input']['serialOrder']>;
  try {
    driver.begin();
    await driver.takeDefaultMoves({ waiting: () => [], drains: true });
    for (const client of order) {
      if (client < race.actors.length) {
        driver.begin();
        actors.start(client);
        await finishCall(actors, driver, race.actors[client].id);
      } else await takeReading(race, actors, driver);
      results.push(actors.calls.at(-1)?.compared as string);
    }
  } catch {
    // An actor that fails in this order is found by the walks that take it. Here it only rules the order out.
  }
}
