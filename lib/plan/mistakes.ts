import type { Mistake, Site } from '../base/definition/definition.js';
import { messageOf } from '../base/errors.js';
import { suggest } from '../base/nearest.js';
import { TooComplexError } from '../search/space/diagrams.js';
import { UnknownPickError } from '../suite/resolve/planned-picks.js';

/** Carries mistakes to the code that can turn their sites into the user's lines. */
export class Mistakes extends Error {
  constructor(readonly mistakes: readonly Mistake[]) {
    super(mistakes.map(({ problem, remedy }) => `${problem}\n${remedy}`).join('\n\n'));
  }
}

/** Runs the work for each item, and throws all their mistakes together. */
export function mapGathering<Item, Result>(items: readonly Item[], work: (item: Item) => Result): Result[] {
  const mistakes: Mistake[] = [];
  const results = items.flatMap((item) => {
    try {
      return [work(item)];
    } catch (error) {
      if (!(error instanceof Mistakes)) throw error;
      mistakes.push(...error.mistakes);
      return [];
    }
  });
  if (mistakes.length > 0) throw new Mistakes(mistakes);
  return results;
}

/** Runs work that calls a user's predicate, and explains what it throws. */
export function withPredicate<Result>(owner: string, site: Site, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    const problem = `${owner} could not be decided: ${messageOf(error).replace(/\.$/, '')}.`;
    if (error instanceof UnknownPickError)
      throw new Mistakes([{ problem, remedy: suggest(error.pick, error.known), site }]);
    const remedy =
      error instanceof TooComplexError
        ? 'Split it into several predicates that each read few picks. Write `picks.name` where a pick is needed: destructuring reads all of them at once.'
        : 'Make it a pure function of the picks that never throws.';
    throw new Mistakes([{ problem, remedy, site }]);
  }
}
