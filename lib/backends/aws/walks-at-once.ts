import { formatCount, plural } from '../../base/counts.js';
import type { Plan } from '../../plan/plan.js';
import { sizeOf } from '../../search/space/ranges.js';
import type { RunSettings } from '../../store/records.js';
import { concurrencyOf } from '../../worker/protocol/limits.js';

/** Says how many walks the system under test will see at once. It is printed before a run. */
export function describeWalksAtOnce(plan: Plan, settings: RunSettings): string {
  const walks = sizeOf(plan.walks);
  const functions = Math.min(walks, settings.workers);
  const each = plan.suites.reduce((most, suite) => Math.max(most, concurrencyOf(suite, settings)), 0);
  const atOnce = plan.suites.reduce((most, { maxAtOnce = walks }) => Math.max(most, maxAtOnce), 0);
  return (
    `${plural(walks, 'walk')} on up to ${plural(functions, 'function')} at once, ${formatCount(each)} at a time in each: ` +
    `the system under test sees up to ${plural(Math.min(walks, atOnce, functions * each), 'walk')} at once.`
  );
}
