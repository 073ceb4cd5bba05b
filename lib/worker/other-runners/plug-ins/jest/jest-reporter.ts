import type { RunJob, RunnerEvent } from '../../runner-protocol.js';
import { job, send } from '../channel.js';
import { listenToOutput, takeOutput } from '../printed.js';
import { eventsOf } from './jest-results.js';
import type { CaseResult, FileResult, GlobalConfig, ProjectConfig, RunResult, TestFile } from './jest-types.js';
import { countExitsAsCrashes } from './jest-workers.js';

/** For each file to run: in how many projects it runs, and in how many of them it has not ended. */
const expected = new Map<string, { projects: number; left: number }>();
const projectNames = new Map<ProjectConfig, string>();

/** Notes the files that one of the `projects` is to run. */
export function expectFiles(files: TestFile[], projects: ProjectConfig[]): void {
  for (const [at, config] of projects.entries())
    projectNames.set(config, config.displayName?.name ?? `project ${at + 1}`);
  for (const { path } of files) {
    const count = (expected.get(path)?.projects ?? 0) + 1;
    expected.set(path, { projects: count, left: count });
  }
}

export class JestReporter {
  private readonly running = new Set<TestFile>();
  /** The failed tries of each file's tests. A file's result has only the last try of each. */
  private readonly failedTries = new Map<string, CaseResult[]>();

  constructor(private readonly config: GlobalConfig) {}

  /** Jest sets `showStatus` if it runs the files in worker processes. */
  onRunStart(_: RunResult, { showStatus }: { showStatus: boolean }): void {
    const { config, running } = this;
    if (config.randomize) send({ type: 'seed', argument: `--seed=${config.seed}` });
    const unknown = (job as RunJob).files.filter((file) => !expected.has(file));
    for (const file of unknown) send({ type: 'done', file });
    listenToOutput(() => (running.size === 1 ? [...running][0].path : undefined));
    if (showStatus) countExitsAsCrashes(config, () => running.size > 0);
  }

  onTestFileStart(test: TestFile): void {
    this.running.add(test);
    send({ type: 'enter', file: test.path });
  }

  onTestCaseResult({ path }: TestFile, result: CaseResult): void {
    if (result.status === 'failed') this.failedTries.set(path, [...(this.failedTries.get(path) ?? []), result]);
  }

  onTestFileResult(test: TestFile, result: FileResult): void {
    const { path: file, context } = test;
    this.running.delete(test);
    const counts = expected.get(file) ?? { projects: 1, left: 1 };
    const prefix = counts.projects > 1 ? [`[${projectNames.get(context.config)}]`] : [];
    const logs = result.console?.map(({ message }) => `${message}\n`) ?? [];
    const events: RunnerEvent[] = [
      { type: 'output', file, text: logs.join('') + takeOutput(file) },
      ...eventsOf(file, result, prefix, this.failedTries.get(file) ?? []),
      { type: 'leave', file },
    ];
    if (--counts.left === 0) {
      events.push({ type: 'done', file });
      this.failedTries.delete(file);
    }
    send(...events);
  }

  /** Jest removes these files only when it updates snapshots. Otherwise it fails the run for them. */
  onRunComplete(_: unknown, { snapshot: { filesRemovedList = [] } }: RunResult): void {
    for (const path of filesRemovedList)
      send({ type: 'error', error: { message: `The snapshot file ${path} is obsolete. Remove it with \`jest -u\`.` } });
  }
}
