import { expect, onTestFinished, test } from 'vitest';
import { Bench } from './bench.js';
import { gridJob, passing } from './work.js';

test('a benchmark counts only if each of its cases ran once', async () => {
  const bench = new Bench({ runs: 1 });
  onTestFinished(() => bench.dispose());
  const [{ seconds }] = await bench.time({ ...passing(1000), warms: false });
  expect(seconds).toBeGreaterThan(0);
  const repeating = gridJob('walks that repeat one case', 10, () => ".check('ok', () => ran(1))", { warms: false });
  await expect(bench.time(repeating)).rejects.toThrow('did not run each of its 10 cases once');
});
