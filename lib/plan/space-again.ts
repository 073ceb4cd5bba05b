// Finds the walks of an earlier plan in today's code, and says which of them are gone.

import { plural } from '../base/counts.js';
import { membersOf, slice } from '../search/space/ranges.js';
import { contains } from '../search/space/walk-set.js';
import { bindSuite, ChangedSuite } from './bind.js';
import type { Plan, SuitePlan } from './plan.js';
import { type FoundSuite, refuseMistakes } from './read-suite.js';
import { shapeOf } from './shape.js';
import { SuiteSpace } from './suite-space.js';
import { SuiteIndex } from './walk-index.js';

/**
 * Today's code with an earlier suite's options, limited to the earlier plan's `walks`. `gone` says why some of those
 * walks cannot be run. A suite that is not `found` counts as gone only if the earlier plan's `files` has its file.
 */
export async function spaceAgain(
  earlier: Plan,
  stored: SuitePlan,
  found: FoundSuite | undefined,
): Promise<{ space?: SuiteSpace; gone?: string }> {
  const numbers = [...membersOf(slice(earlier.walks, stored.first, stored.first + stored.count))];
  const { suite: before, rows: all } = new SuiteIndex(stored).spelt(numbers);
  const index = new SuiteIndex(before);
  // The repetitions of a walk have the same digits.
  const walks = [...new Map(all.map((digits) => [String(digits), digits])).values()];
  const goneText = (lost: number[][], why: string): string =>
    `${index.idFor(lost[0])}${lost.length > 1 ? ` and ${plural(lost.length - 1, 'other walk')}` : ''} did not pass, and can no longer be run. ${why}`;
  if (walks.length === 0 || (!found && !earlier.files.includes(before.file))) return {};
  if (!found)
    return { gone: goneText(walks, `Neither ${before.file} nor another file exports suite "${before.name}".`) };

  try {
    const resolved = await bindSuite(found, before, false);
    refuseMistakes(resolved);
    const positions = resolved.dimensions.map(({ name }) => before.dimensions.findIndex((each) => each.name === name));
    const rows = walks.map((digits) => positions.map((position) => digits[position] ?? 0));
    const space = new SuiteSpace({ resolved, shape: shapeOf(resolved, found.file, before.sources, true) }, rows);
    const valid = space.diagrams.freeze(space.valid);
    const lost = walks.filter((_, at) => !contains(valid, rows[at]));
    return { space, gone: lost.length > 0 ? goneText(lost, '.where() now rules that out.') : undefined };
  } catch (error) {
    if (!(error instanceof ChangedSuite)) throw error;
    return { gone: goneText(walks, error.mistakes[0].problem) };
  }
}
