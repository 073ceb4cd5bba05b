import type { RunError } from './details.js';

/** A race that has scheduled nothing has run its actors one after the other, and so has shown nothing. */
export function idleRaceError(suite: string, step: string): RunError {
  return {
    kind: 'infrastructure',
    message: `Race "${step}" of suite "${suite}" met no gated call and no timer, so it had nothing to put in another order.`,
    remedy: 'Wrap the store, client or function that the actors await in gate(), and hand that to the code under test.',
  };
}
