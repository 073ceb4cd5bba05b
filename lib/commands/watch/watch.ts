import { relative } from 'node:path';
import { UsageError } from '../../base/errors.js';
import type { Plan } from '../../plan/plan.js';
import type { Project } from '../../project/project.js';
import { sizeOf } from '../../search/space/ranges.js';
import type { StoredResult } from '../../store/read/run-result.js';
import type { Listener } from '../inputs/listener.js';
import { openPlace, type Place, type PlaceOptions } from '../inputs/place.js';
import type { RunRequest } from '../inputs/request.js';
import { planWalks } from '../run/planning.js';
import { passIfNoTests, runPlanned } from '../run/run.js';
import { type EarlyWorker, withWorker } from '../run/with-worker.js';
import { Affected } from './affected.js';
import { Changes } from './changes.js';
import { FailedWalks } from './failed-walks.js';

type Run = (listener: Listener) => Promise<StoredResult>;

/** Shows what a watch does. As a listener it hears the planning, and its signal ends the watch. */
export interface WatchView extends Required<Listener> {
  /** Shows the short run of the walks that failed last time. */
  showFailedFirst(run: Run): Promise<void>;
  /** Shows the run of the affected suites, and writes its reports. */
  show(project: Project, run: Run): Promise<StoredResult | undefined>;
  onError(error: unknown): void;
  /** `failing` are the suites that failed when they last ran. */
  onWaiting(failing: string[]): void;
  onChange(files: string[]): void;
}

/**
 * Runs the suites, and then the suites that each change affects. Each cycle opens the place again, since the config may
 * have changed. All cycles share the request's seed, so that a sample keeps its walks.
 */
export async function watch(where: PlaceOptions, request: RunRequest, view: WatchView): Promise<void> {
  const { signal } = view;
  const changes = new Changes(where, request.files);
  const affected = new Affected();
  const failed = new FailedWalks();
  let wholePlan: Plan | undefined;

  const runAffected = async (worker: EarlyWorker, place: Place, startedAt: number): Promise<void> => {
    const { project } = place;
    changes.noteProject(project);
    const planned = await planWalks(worker, place, { ...request, startedAt }, view).catch(async (error) => {
      // This throws the error again, once the reports say what went wrong, unless --pass-with-no-tests excuses it.
      await view.show(project, async (listener) => passIfNoTests(error, project, startedAt, listener));
    });
    if (!planned) return changes.noteError('', startedAt);
    changes.notePlan(planned, startedAt);
    wholePlan = planned.plan;
    let next = { ...planned, plan: affected.narrow(planned, project.root, changes.shared) };
    const walks = failed.walksIn(next.plan);
    if (walks.length > 0 && sizeOf(walks) < sizeOf(next.plan.walks)) {
      await view.showFailedFirst((listener) => runPlanned({ ...next, plan: { ...next.plan, walks } }, listener));
      next = { ...next, worker: undefined, request: { ...request, startedAt: Date.now() } };
    }
    const isAnyLeft = next.plan.suites.length > 0 && !signal.aborted;
    const shown = isAnyLeft ? await view.show(project, (listener) => runPlanned(next, listener)) : undefined;
    if (signal.aborted) return;
    if (shown) await failed.learnFrom(shown.runs[0].run);
    affected.markAsRun(wholePlan);
  };

  while (!signal.aborted) {
    const startedAt = Date.now();
    const refusal = await withWorker(async (worker) => {
      const place = await openPlace(where);
      // A watch follows the imports of suite files. It cannot know those of another runner's files, so it leaves them out.
      place.project.config.with = undefined;
      return refusalOf(place) ?? runAffected(worker, place, startedAt);
    }).catch((error) => {
      view.onError(error);
      changes.noteError(error, startedAt);
    });
    if (refusal) throw refusal;
    if (signal.aborted) return;
    view.onWaiting(failed.suites().filter((name) => wholePlan?.suites.some((suite) => suite.name === name)));
    const changed = await changes.next(signal);
    affected.add(changed);
    if (changed.length > 0) view.onChange(changed.map((path) => relative(where.cwd ?? '.', path)));
  }
}

/** The mistakes that end the watch. After any other, it waits for a change. */
function refusalOf({ on, project }: Place): UsageError | undefined {
  if (on !== 'local') return new UsageError(`--watch runs on this machine, not on ${on}.`, 'Pass --on local.');
  if (!project.config.timeBudgetMs) return undefined;
  return new UsageError(
    'A time budget does not go with --watch, which chooses its own walks.',
    'Pass --time-budget 0, with --strength 2 for a quick run.',
  );
}
