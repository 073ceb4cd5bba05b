import type { RunError } from './details.js';

/** A race that has scheduled nothing has run its actors one after the other, and so has shown nothing. */
export function idleRaceError(suite: string, step: string): RunError {
  return {
    kind: 'infrastructure',
    message: `Race "${step}" of suite "${suite}" met no gated call and no timer, so it had nothing to put in another order.`,
    remedy: 'Wrap the store, client or function that the actors await in gate(), and hand that to the code under test.',
  };
}

/** With `linearizable`, an error is a result like any other. But a function that never gets any further has tested nothing. */
export function alwaysThrewError(suite: string, step: string, [name, thrown]: [string, string]): RunError {
  return {
    kind: 'infrastructure',
    message: `In race "${step}" of suite "${suite}", ${name} has thrown in every walk, so its results show nothing. It ${thrown}`,
    remedy: 'Correct the actor. If the error is what you expect, catch it there and return it as a result.',
  };
}
