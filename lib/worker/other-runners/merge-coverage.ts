import type { TestFiles } from '../../base/definition/test-runner.js';
import { askRunner } from './ask-runner.js';
import { openRunner } from './open-runner.js';
import type { MergeJob, RunnerEvent } from './runner-protocol.js';

/** Has the project's own runner merge coverage and write its reports. `onStdout` is given those that it prints. */
export function mergeCoverage(
  settings: TestFiles,
  job: Pick<MergeJob, 'root' | 'parts' | 'appliesThresholds'>,
  onStdout: (text: string) => void,
): Promise<RunnerEvent & { type: 'merged' }> {
  return askRunner(openRunner(settings, job.root), { ...job, task: 'merge' }, onStdout);
}
