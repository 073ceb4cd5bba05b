// The module that Mocha is told to `--require`, in its workers too. It is built on its own, as mocha-plug-in.cjs.
// A reporter would not do: it cannot choose files, and under `--parallel` it hears of a file only when that has ended.

import type { RunJob } from '../../runner-protocol.js';
import { job, send } from '../channel.js';
import { listenToOutput } from '../printed.js';
import { endRun, exit } from '../runner-exit.js';
import { mochaClass } from './mocha-class.js';
import { reportedErrorOf } from './mocha-errors.js';
import { MochaListener } from './mocha-listener.js';
import { loadFiles, loading, refuseExitsWhileLoading } from './mocha-loading.js';
import type { Mocha, Runner } from './mocha-types.js';

const { prototype } = mochaClass;
const { loadFilesAsync, run } = prototype;

if (job.task === 'run') doRunJob(job);
else {
  // Mocha has found its files when it is about to load them or, under `--parallel`, to run them.
  const list = function (this: Mocha): Promise<never> {
    // Without files, Mocha has printed what is wrong.
    if (this.files.length > 0) send({ type: 'listed', files: this.files });
    return exit();
  };
  Object.assign(prototype, { loadFilesAsync: list, run: list });
}

function doRunJob({ files, testName, coverage }: RunJob): void {
  const requested = new Set(files);
  let first: Mocha | undefined;
  let listener: MochaListener | undefined;
  let hasLoaded = false;
  // A test may make a Mocha of its own, which is left alone.
  const isOurs = (mocha: Mocha): boolean => {
    first ??= mocha;
    return mocha === first || mocha.isWorker;
  };
  listenToOutput(() => loading ?? listener?.current);
  refuseExitsWhileLoading();

  prototype.loadFilesAsync = function (...args) {
    const load = (): Promise<void> => loadFilesAsync.apply(this, args);
    if (!isOurs(this)) return load();
    hasLoaded = true;
    return loadFiles(this, load, requested);
  };

  prototype.run = function (onEnd) {
    if (!isOurs(this)) return run.call(this, onEnd);
    // One start may have no tests while the run has. A run without any does not pass anyway.
    this.options.failZero = false;
    const wanted = new Set(this.files.filter((file) => requested.has(file)));
    if (!this.isWorker) {
      announce(this, files, coverage);
      this.reporter(class {});
      reportGlobalErrors(this);
      if (!hasLoaded) this.files = [...wanted];
    }
    const runner = run.call(this, (result) => {
      if (!this.isWorker) endRun();
      onEnd?.(result);
    });
    if (runner.isParallelMode()) reportOwnErrors(runner);
    else {
      listener = new MochaListener(this, wanted, testName);
      listener.listenTo(runner);
    }
    return runner;
  };
}

function announce(mocha: Mocha, requested: string[], coverage: boolean | undefined): void {
  send({ type: 'listed', files: mocha.files });
  const known = new Set(mocha.files);
  for (const file of requested) if (!known.has(file)) send({ type: 'done', file });
  if (coverage) send({ type: 'warning', text: 'Mocha measures no code coverage, so there is none to report.' });
  if (mocha.suite.hasOnly())
    send({ type: 'warning', text: 'A test file has `.only`, so Mocha leaves out the other tests of all files.' });
}

/** Mocha only prints these errors, so a failed test would hide them. */
function reportGlobalErrors(mocha: Mocha): void {
  for (const name of ['runGlobalSetup', 'runGlobalTeardown'] as const)
    mocha[name] = (...args) =>
      prototype[name].apply(mocha, args).catch((error) => {
        send({ type: 'error', error: reportedErrorOf(error) });
        // Before 12, Mocha does not come to its end after such an error.
        endRun();
        throw error;
      });
}

/** The workers send their own results. What they pass on to this process is plain data, and no `Runnable`. */
function reportOwnErrors(runner: Runner): void {
  runner.on('fail', (runnable, error) => {
    if (runnable instanceof mochaClass.Runnable) send({ type: 'error', error: reportedErrorOf(error) });
  });
}
