import { relative } from 'node:path';
import { UsageError } from '../../base/errors.js';
import type { Plan } from '../../plan/plan.js';
import type { Project } from '../../project/project.js';
import type { RunResult } from '../../runs/run-result.js';
import { sizeOf } from '../../space/ranges.js';
import { RunStore } from '../../store/run-store.js';
import { localStore } from '../backends.js';
import { type Planned, randomSeed } from '../run/planning.js';
import type { RunOptions } from '../run/run.js';
import { Affected } from './affected.js';
import { Changes } from './changes.js';
import { FailedWalks } from './failed-walks.js';

/** How a watch makes its runs and shows what happens. */
export interface WatchView {
  /** Makes the short run of the walks that failed last time. */
  runFailed(options: RunOptions): Promise<unknown>;
  run(options: RunOptions): Promise<RunResult>;
  onError(error: unknown): void;
  /** `failing` are the suites that failed when they last ran. */
  onWaiting(failing: string[]): void;
  onChange(files: string[]): void;
}

/** Ends a run at its planning, when it turns out to have nothing to do. */
const NOTHING = Object.assign(new Error('No suite is affected.'), { code: 'UNAFFECTED' });

/** Runs the suites, and then those that each change affects, until it is aborted. */
export async function watch(given: RunOptions, view: WatchView, signal: AbortSignal): Promise<void> {
  // One seed, so that a sample holds the same walks in every round.
  const options = { ...given, seed: given.seed ?? randomSeed() };
  const changes = new Changes(options);
  const affected = new Affected();
  const failed = new FailedWalks();
  let refusal: UsageError | undefined;
  let whole: Plan | undefined;

  const onProject = (project: Project): void => {
    const { on = 'local' } = project.config;
    if (on === 'local') return changes.noteProject(project);
    refusal = new UsageError(`--watch runs on this machine, not on ${on}.`, 'Pass --on local.');
    throw refusal;
  };

  const round = async (startedMs: number): Promise<void> => {
    const narrow = async (planned: Planned): Promise<Plan> => {
      await changes.notePlan(planned, startedMs);
      whole = planned.plan;
      const plan = affected.narrow(planned, (changes.project as Project).root, changes.shared);
      if (plan.suites.length === 0) throw NOTHING;
      return plan;
    };
    const toFailed = async (planned: Planned): Promise<Plan> => {
      const plan = await narrow(planned);
      const walks = failed.walksIn(plan);
      if (walks.length === 0 || sizeOf(walks) === sizeOf(plan.walks)) throw NOTHING;
      return { ...plan, walks };
    };
    const unlessNothing = (error: unknown): undefined => {
      if (error !== NOTHING) throw error;
    };
    if (failed.suites().length > 0)
      await view.runFailed({ ...options, onProject, narrow: toFailed }).catch(unlessNothing);
    if (signal.aborted) return;
    const result = await view.run({ ...options, onProject, narrow }).catch(unlessNothing);
    if (signal.aborted) return;
    // With --pass-with-no-tests, a project that has no suite ends this way.
    if (result?.runId === '') return changes.noteError('', startedMs);
    if (result) await failed.learnFrom(new RunStore(localStore(changes.project as Project), result.runId));
    affected.settle(whole as Plan);
  };

  while (!signal.aborted) {
    const startedMs = Date.now();
    try {
      await round(startedMs);
    } catch (error) {
      if (error === refusal) throw error;
      view.onError(error);
      changes.noteError(error, startedMs);
    }
    if (signal.aborted) return;
    view.onWaiting(failed.suites().filter((name) => whole?.suites.some((suite) => suite.name === name)));
    const changed = await changes.next(signal);
    affected.add(changed);
    if (changed.length > 0) view.onChange(changed.map((path) => relative(options.cwd ?? '.', path)));
  }
}
