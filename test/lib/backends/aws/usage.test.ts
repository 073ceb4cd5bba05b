import { expect, test } from 'vitest';
import { readUsage, recordUsage } from '../../../../lib/backends/aws/usage.js';
import { FolderStore } from '../../../../lib/store/folder-store.js';
import { project } from '../../../support/project.js';

test("a run's usage counts the invocations of every format", async () => {
  const store = new FolderStore(project({ 'usage/run/1_advance_1000_1024_2_3_old': '' }).dir);
  await recordUsage(store, 'run', { id: 'new', stage: 'batch', ms: 2000, memoryMb: 2048, reads: 5, writes: 6 });
  const calls = { advance: 1, serial: 0, batch: 1 };
  expect(await readUsage(store, 'run')).toEqual({ calls, gbSeconds: 5, reads: 7, writes: 10 });
});
