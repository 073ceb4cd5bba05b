// Starts Playwright in this process, and is its reporter. It is built on its own, as playwright-plug-in.cjs.

import { resolve } from 'node:path';
import { job, send } from '../channel.js';
import { internalsOf, startPlaywright, wrapLoading } from './playwright-internals.js';
import { Projects } from './playwright-projects.js';
import { reportedErrorOf } from './playwright-results.js';
import { type FileInProject, RunProgress } from './playwright-run.js';
import type { Config, LoadTestFile, Suite, TestCase, TestError } from './playwright-types.js';

/** What the preset says beyond the job, as JSON in the variable COMBWALK_PLAYWRIGHT. */
export interface PlaywrightSettings {
  /** Whether an argument such as `--only-changed` leaves files out. */
  isPartial: boolean;
  /** The folder inside the project's output folder that this start writes to, or the empty string. */
  subfolder: string;
}

const settings: PlaywrightSettings = JSON.parse(process.env.COMBWALK_PLAYWRIGHT as string);
let reporter: CombwalkReporter;

/** Files are loaded in Playwright's main process, so one that exits would keep all from being listed. */
async function withoutExit<Result>(work: () => Promise<Result>): Promise<Result> {
  const { exit } = process;
  process.exit = (code) => {
    throw new Error(`The file called process.exit(${code ?? ''}) while it was loaded.`);
  };
  try {
    return await work();
  } finally {
    process.exit = exit;
  }
}

export default class CombwalkReporter {
  private config!: Config;
  private projects!: Projects;
  private progress?: RunProgress;
  /** The main projects' files that Playwright has tried to load, and those of them that have an error. */
  private readonly loaded = new Set<string>();
  private readonly broken = new Set<string>();
  /** Set if errors have ended the run before its tests. It is `files` if each of them belongs to a single file. */
  private abortedBy?: 'files' | 'run';

  constructor() {
    reporter = this;
  }

  /** Only a reporter of this version is given the config before Playwright acts on it. */
  version(): string {
    return 'v2';
  }

  printsToStdio(): boolean {
    return true;
  }

  onConfigure(config: Config): void {
    this.config = config;
    this.projects = new Projects(config);
    if (job.task !== 'run') return;
    config.maxFailures = 0;
    this.projects.narrowTo(job);
    if (settings.subfolder) this.projects.writeInto(settings.subfolder);
  }

  /** Keeps a file's errors from Playwright, which would run no other file after them. */
  async load(own: LoadTestFile, ...[file, config, allErrors]: Parameters<LoadTestFile>): ReturnType<LoadTestFile> {
    if (!this.projects.isOnlyMain(file)) return own(file, config, allErrors);
    const errors: TestError[] = [];
    this.loaded.add(file);
    send({ type: 'enter', file });
    const suite = await withoutExit(() => own(file, config, errors));
    send({ type: 'leave', file });
    for (const error of errors) this.blame(file, error);
    // The tests that the file had declared before its error cannot run, since a worker could not load it either.
    if (errors.length > 0) suite._entries = [];
    return suite;
  }

  onError(error: TestError): void {
    const file = error.location?.file ?? '';
    // Such as two tests with one title, or `test.only` under `forbidOnly`.
    const isOfFile = !this.progress && this.loaded.has(file);
    if (isOfFile) this.blame(file, error);
    else send({ type: 'error', error: reportedErrorOf(error) });
    if (!this.progress) this.abortedBy = isOfFile && this.abortedBy !== 'run' ? 'files' : 'run';
  }

  onBegin(root: Suite): void {
    if (this.abortedBy === 'run') return;
    const parts = root.suites.flatMap((project) =>
      project.suites.map(
        (suite): FileInProject => ({
          file: resolve(this.config.rootDir, suite.title),
          tests: suite.allTests(),
          isMain: this.projects.isMain(project.project()),
        }),
      ),
    );
    if (job.task !== 'run') {
      const chosen = parts.filter(({ isMain }) => isMain).map(({ file }) => file);
      // A file that has no tests now may have some after the global setup, or with a walk's variables.
      const files = [...chosen, ...(settings.isPartial && !this.abortedBy ? this.broken : this.loaded)];
      send({ type: 'listed', files, isPartial: settings.isPartial });
    } else if (this.abortedBy) {
      // The other files get another start.
      for (const file of this.broken) send({ type: 'done', file });
    } else this.beginRun(parts, job.files);
  }

  onTestBegin(test: TestCase): void {
    this.progress?.begin(test);
  }

  onTestEnd(test: TestCase): void {
    this.progress?.end(test);
  }

  onStdOut(chunk: string | Buffer, test?: TestCase): void {
    if (test) this.progress?.print(test, String(chunk));
    else process.stderr.write(chunk);
  }

  onStdErr(chunk: string | Buffer, test?: TestCase): void {
    this.onStdOut(chunk, test);
  }

  onEnd(): void {
    this.progress?.close();
    send({ type: 'end' });
  }

  private beginRun(parts: FileInProject[], files: string[]): void {
    const { config } = this;
    const { failOnFlakyTests, cliFailOnFlakyTests } = internalsOf(config);
    if (config.metadata.shuffleSeed) send({ type: 'seed', argument: `--shuffle=${config.metadata.shuffleSeed}` });
    this.progress = new RunProgress(
      parts,
      files,
      Boolean(config.failOnFlakyTests || failOnFlakyTests || cliFailOnFlakyTests),
    );
  }

  /** While listing, the error is left for the file's own walk to show. */
  private blame(file: string, error: TestError): void {
    this.broken.add(file);
    if (job.task === 'run') send({ type: 'error', file, error: reportedErrorOf(error) });
  }
}

wrapLoading((own) => (file, config, errors) => reporter.load(own, file, config, errors));
startPlaywright();
