import { plannedValue } from '../suite/choices.js';
import type { Activity } from './activity.js';
import type { Instance } from './instances.js';

/** A fixture's dependencies by name, and its `option`. */
export type Inputs = Record<string, unknown>;

/** What `setup` and `teardown` are given. A walk's fixture adds the walk's own `picks` and `walk` to it. */
export function fixtureContext(
  instance: Instance,
  inputs: Inputs,
  activity: Activity,
  ofWalk?: { picks: object; walk: object },
): object {
  const picks: Record<string, unknown> = {};
  for (const { name, choice } of instance.options.values())
    picks[name] = choice === instance.choice ? inputs.option : plannedValue(choice);
  return {
    ...inputs,
    picks: { ...picks, ...ofWalk?.picks },
    walk: ofWalk?.walk,
    outcome: undefined,
    log: (...parts: unknown[]) => activity.log(...parts),
    get signal() {
      return activity.signal;
    },
  };
}
