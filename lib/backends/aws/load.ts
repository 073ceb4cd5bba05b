import { formatCount, plural } from '../../base/counts.js';
import type { Plan } from '../../plan/plan.js';
import { concurrencyOf } from '../../protocol/limits.js';
import { sizeOf } from '../../space/ranges.js';
import type { RunSettings } from '../../store/records.js';

/** Says how many walks the system under test will see at once. It is printed before a run. */
export function describeLoad(plan: Plan, settings: RunSettings): string {
  const walks = sizeOf(plan.walks);
  const functions = Math.min(walks, settings.workers);
  const each = plan.suites.reduce((most, suite) => Math.max(most, concurrencyOf(suite, settings)), 0);
  const atOnce = plan.suites.reduce((most, { maxAtOnce = walks }) => Math.max(most, maxAtOnce), 0);
  return (
    `${plural(walks, 'walk')} on up to ${plural(functions, 'function')} at once, ${formatCount(each)} at a time in each: ` +
    `the system under test sees up to ${plural(Math.min(walks, atOnce, functions * each), 'walk')} at once.`
  );
}
