// The reporter that Vitest is started with. It is built on its own, as vitest-plug-in.mjs.

import { resolve } from 'node:path';
import type { RunJob, RunnerEvent } from '../../runner-protocol.js';
import { job, send } from '../channel.js';
import { exit } from '../runner-exit.js';
import { divertCoverage, mergeCoverage } from './vitest-coverage.js';
import { eventsOf, reportedErrorOf } from './vitest-results.js';
import type { FileSelector, FileTask, Specification, Task, Vitest, VitestError } from './vitest-types.js';

/** A file is done this long after its last test, so that an unhandled rejection from that test still counts as the file's. */
const LATE_ERRORS_MS = 100;

const pathOf = ({ moduleId }: Specification): string => resolve(moduleId);
const hasEnded = ({ result, mode }: Task): boolean => ['pass', 'fail', 'skip', 'todo'].includes(result?.state ?? mode);

export default class CombwalkReporter {
  private vitest!: Vitest;
  private allowsObsoleteSnapshots = false;
  /** All of the project's test files. */
  private known = new Set<string>();
  /** For each file that is not done: in how many projects it runs, and in how many of them it has not ended. */
  private readonly open = new Map<string, { projects: number; left: number }>();
  private readonly entered = new Set<string>();
  private readonly ended = new Set<string>();
  private readonly sentErrors = new Set<VitestError>();
  private hasFailures = false;

  async onInit(vitest: Vitest): Promise<void> {
    this.vitest = vitest;
    if (job.task === 'merge') return mergeCoverage(vitest, job).then(() => exit(0));
    const selector = vitest.specifications ?? (vitest as FileSelector);
    const applyChanged = selector.filterTestsBySource.bind(selector);
    selector.filterTestsBySource = async (all) => {
      const { changed, related } = vitest.config;
      const isPartial = Boolean(changed || related || vitest.filenamePattern?.length);
      // `--changed` applies only when the files are listed. A remote worker that runs them may not even have git.
      send({ type: 'listed', files: (job.task === 'list' ? await applyChanged(all) : all).map(pathOf), isPartial });
      return job.task === 'run' ? this.select(all, job) : exit(0);
    };
    if (job.task === 'run') this.configure();
  }

  private configure(): void {
    const { config, projects, coverageProvider } = this.vitest;
    const configs = [config, ...projects.map((project) => project.config)];
    this.allowsObsoleteSnapshots = config.snapshotOptions.updateSnapshot !== 'none';
    for (const each of configs) {
      each.bail = 0;
      each.snapshotOptions.updateSnapshot = 'none';
    }
    const shuffling = configs.find(
      ({ sequence }) => sequence.shuffle || sequence.sequencer?.name === 'RandomSequencer',
    );
    if (shuffling)
      send({ type: 'seed', argument: `--sequence.seed=${config.sequence.seed ?? shuffling.sequence.seed}` });
    if (coverageProvider) divertCoverage(coverageProvider, this.vitest.version);
  }

  private async select(all: Specification[], { files }: RunJob): Promise<Specification[]> {
    const wanted = new Set(files);
    const chosen = all.filter((each) => wanted.has(pathOf(each)));
    this.known = new Set(all.map(pathOf));
    for (const file of chosen.map(pathOf)) {
      const projects = (this.open.get(file)?.projects ?? 0) + 1;
      this.open.set(file, { projects, left: projects });
    }
    send(...files.filter((file) => !this.known.has(file)).map((file): RunnerEvent => ({ type: 'done', file })));
    if (chosen.length > 0) return chosen;
    send({ type: 'end' });
    return exit(0);
  }

  onTestModuleQueued({ task }: { task: FileTask }): void {
    this.enter(task);
  }

  onTestModuleEnd({ task }: { task: FileTask }): void {
    this.leave(task);
  }

  onUserConsoleLog({ taskId = '', content }: { taskId?: string; content: string }): void {
    const task = this.vitest.state.idMap.get(taskId);
    const file = (task?.file ?? (task as FileTask | undefined))?.filepath;
    if (file) send({ type: 'output', file, text: content });
    else process.stderr.write(content);
  }

  onTestRunEnd(): void {
    for (const module of this.vitest.state.getFiles()) if (module.result && hasEnded(module)) this.leave(module);
    for (const [file, { left }] of this.open) if (left === 0) this.finish(file);
    this.sendUnhandled(() => true);
    // Vitest counts obsolete snapshots as failures, where it would not have by itself.
    if (!this.hasFailures && this.allowsObsoleteSnapshots && this.open.size === 0) process.exitCode = 0;
    send({ type: 'end' });
  }

  // Vitest 2 has none of the hooks about modules and runs. These three stand for them.

  onCollected(modules: FileTask[] = []): void {
    if (this.isVersion2) for (const module of modules) this.enter(module);
  }

  onTaskUpdate(updates: [id: string][]): void {
    for (const [id] of this.isVersion2 ? updates : []) {
      const task = this.vitest.state.idMap.get(id);
      if (task && 'filepath' in task && hasEnded(task)) this.leave(task as FileTask);
    }
  }

  onFinished(): void {
    if (this.isVersion2) this.onTestRunEnd();
  }

  private get isVersion2(): boolean {
    return this.vitest.version.startsWith('2.');
  }

  private enter({ id, filepath }: FileTask): void {
    if (!this.entered.has(id)) send({ type: 'enter', file: filepath });
    this.entered.add(id);
  }

  private leave(module: FileTask): void {
    const file = resolve(module.filepath);
    const counts = this.open.get(file);
    if (!counts || this.ended.has(module.id)) return;
    this.ended.add(module.id);
    this.enter(module);
    const { allowsObsoleteSnapshots } = this;
    const events = eventsOf(module, { namesProject: counts.projects > 1, allowsObsoleteSnapshots });
    this.hasFailures ||= events.some((event) => event.type !== 'test' || event.test.status === 'failed');
    send(...events, { type: 'leave', file });
    if (--counts.left === 0) setTimeout(() => this.finish(file), LATE_ERRORS_MS).unref();
  }

  private finish(file: string): void {
    if (!this.open.delete(file)) return;
    this.sendUnhandled(({ VITEST_TEST_PATH: path }) => path !== undefined && resolve(path) === file);
    send({ type: 'done', file });
  }

  private sendUnhandled(isWanted: (error: VitestError) => boolean): void {
    if (this.vitest.config.dangerouslyIgnoreUnhandledErrors) return;
    for (const error of this.vitest.state.getUnhandledErrors()) {
      if (this.sentErrors.has(error) || !isWanted(error) || this.isOfOtherTestFile(error)) continue;
      this.sentErrors.add(error);
      this.hasFailures = true;
      send({ type: 'error', file: error.VITEST_TEST_PATH, error: reportedErrorOf(error) });
    }
  }

  /** Vitest checks the types of the whole project. An error in a test file belongs to that file's own walk. */
  private isOfOtherTestFile({ name, stacks }: VitestError): boolean {
    return name === 'TypeCheckError' && this.known.has(resolve(stacks?.[0]?.file ?? ''));
  }
}
