import type { ErrorRecord, TestResult } from '../../results/details.js';
import { errorsOf, WHOLE_FILE } from '../../results/test-results.js';
import type { WalkOutcomes } from '../walk-outcomes.js';
import type { PageData, PageTest } from './page-data.js';

/** The room for the distinct errors of all tests, in characters. */
const ERROR_ROOM = 6_000_000;

/** Each test of the run's `.tests` steps, with how it ended in each of its walks. */
export function pageTestsOf({ tests, index, table }: WalkOutcomes): Pick<PageData, 'tests' | 'testErrors'> {
  const byKey = new Map<string, PageTest>();
  const testErrors: ErrorRecord[] = [];
  const positions = new Map<string, number>();
  let room = ERROR_ROOM;
  const keep = (error: ErrorRecord): number | undefined => {
    const text = JSON.stringify(error);
    if (!positions.has(text) && text.length <= room) {
      room -= text.length;
      positions.set(text, testErrors.push(error) - 1);
    }
    return positions.get(text);
  };

  for (const [walk, steps] of [...tests].sort(([a], [b]) => a - b)) {
    const suite = index.suiteOf(walk).plan.name;
    const isExcused = table.endingAt(walk).outcome === 'xfailed';
    for (const [step, { latest, failed = latest }] of steps) {
      const errors = errorsOf(failed);
      const statuses = new Map<string, TestResult['status']>(latest.tests.map(({ name, status }) => [name, status]));
      if (latest.error) statuses.set(WHOLE_FILE, 'failed');
      // What failed in an earlier try, and not in the last one, is flaky.
      for (const name of errors.keys()) if (statuses.get(name) !== 'failed') statuses.set(name, 'flaky');
      for (const [name, own] of statuses) {
        const key = JSON.stringify([suite, step, latest.file, name]);
        const test = byKey.get(key) ?? { suite, step, file: latest.file, name, walks: {} };
        byKey.set(key, test);
        const status = own === 'failed' && isExcused ? 'xfailed' : own;
        test.walks[status] ??= [];
        test.walks[status].push(walk);
        const error = errors.get(name);
        const position = error && keep(error);
        if (position === undefined) continue;
        test.errors ??= {};
        test.errors[walk] = position;
      }
    }
  }
  // Within a file, the tests keep the runner's order.
  const rankOf = ({ walks }: PageTest): number => (walks.failed ? 0 : walks.flaky ? 1 : 2);
  const sorted = [...byKey.values()].sort(
    (a, b) => rankOf(a) - rankOf(b) || Number(a.file > b.file) - Number(a.file < b.file),
  );
  return { tests: sorted, testErrors };
}
