import { UsageError } from '../base/errors.js';
import { suggest } from '../base/nearest.js';
import { bindSuite } from '../plan/bind.js';
import { shapeOfPicks } from '../plan/given-picks.js';
import type { FoundSuite } from '../plan/read-suite.js';
import { idPartsOf, routeOf } from '../plan/route.js';
import { shapeOf } from '../plan/shape.js';
import type { ReplayJob, ReplayResult, ReplayStep, ReplayToPutBack } from '../protocol/protocol.js';
import { shownStepsOf } from '../results/groups.js';
import { show } from '../values/show.js';
import { Instances, numberFixtures } from '../walk/fixtures/instances.js';
import { tearDownRunFixtures } from '../walk/fixtures/run-fixtures.js';
import { SharedFixtures } from '../walk/fixtures/shared-fixtures.js';
import { Program } from '../walk/program.js';
import type { Runtime } from '../walk/runtime.js';
import { INTERRUPTED, WholeWalk } from '../walk/whole-walk.js';
import { tryEncode } from './batches/batch-reporter.js';
import { suiteNamed } from './planning.js';

export interface ReplayHost {
  beforeStart(timeoutMs: number): void;
  /** It may hold the walk up. */
  onStep(step: ReplayStep): unknown;
  onStanding(standing: ReplayToPutBack): void;
  isInterrupted(): boolean;
}

/** Runs one walk on this worker's code. */
export async function replay(
  all: FoundSuite[],
  job: ReplayJob,
  runtime: Runtime,
  host: ReplayHost,
): Promise<ReplayResult | undefined> {
  const { walk } = job;
  const name = 'shape' in walk ? walk.shape.name : walk.suite;
  const found =
    name === undefined
      ? all.length === 1
        ? all[0]
        : undefined
      : (suiteNamed(all, name) ?? all.find(({ definition }) => definition.name === name));
  if (!found) {
    if (job.mayLack) return undefined;
    const names = all.map(({ definition }) => String(definition.name));
    throw new UsageError(
      name === undefined ? 'The picks name no suite.' : `No file here exports the suite "${name}".`,
      `${suggest(name ?? '', names)} Replay from the folder that has the suite, or with --stored.`,
    );
  }
  const suite = await bindSuite(found, 'shape' in walk ? walk.shape : shapeOfPicks(found, walk.picks), false);
  // Whoever steps through a walk, or debugs it, takes their time.
  if (job.pauses || job.inspectPort !== undefined)
    suite.definition = { ...suite.definition, settings: { timeoutMs: 0 } };

  const shape = shapeOf(suite, found.file, {}, false);
  const digits = new Int32Array(shape.dimensions.length);
  const route = routeOf(shape, digits);
  const id =
    'id' in walk
      ? walk.id
      : `${shape.name}[${idPartsOf(shape)
          .map(({ texts }) => texts[0])
          .join('')}]`;
  const shared = new SharedFixtures(runtime);
  const program = new Program(runtime, new Instances(suite, numberFixtures([suite])), shared, shape, () => id);
  const tell = (
    kind: ReplayStep['kind'] | undefined,
    at: number,
    state: unknown,
    ms: number,
    status: ReplayStep['status'],
  ): unknown => {
    const { name, id, after } = route[at];
    return host.onStep({
      name,
      id,
      after,
      kind: kind ?? route[at].kind,
      at,
      ms,
      status,
      shownState: show(state),
      state: tryEncode(state),
    });
  };
  program.observe = (running, { at }, ms, hasPassed) => {
    const status = running.isStopped ? 'stopped' : hasPassed ? 'passed' : 'failed';
    const pause = tell(undefined, at, running.context.state, ms, status);
    const stopIfAsked = (): void => {
      if (status === 'passed' && at < route.length - 1 && host.isInterrupted()) running.cancel(INTERRUPTED);
    };
    return pause instanceof Promise ? pause.then(stopIfAsked) : stopIfAsked();
  };

  const names = route.map((step) => step.name);
  const standing: ReplayToPutBack = job.left ?? { id, names, patches: [], started: [], runValues: [] };
  const stand = (): void => host.onStanding(standing);
  shared.onRunValue = (value) => {
    standing.runValues.push(value);
    stand();
  };
  const whole = new WholeWalk(
    program,
    'number' in walk ? walk.number : 0,
    digits,
    {
      onSerial: (kind, at, state, ms, hasPassed) => tell(kind, at, state, ms, hasPassed ? 'passed' : 'failed'),
      onStanding: stand,
      isInterrupted: host.isInterrupted,
    },
    standing,
  );
  const close = async (): Promise<void> => {
    await shared.close('suite', 'worker');
    standing.runValues = [];
    stand();
    await tearDownRunFixtures([program], shared);
  };

  stand();
  host.beforeStart(program.timeoutMs);
  if (job.left) {
    shared.runValues = standing.runValues;
    await whole.putBack();
    await close();
    return undefined;
  }
  const { last, ending } = await whole.run(job.state);
  await close();
  const error = last.failure && runtime.errors.record(last.failure.thrown, last.failure.site);
  return { id, ending, error, steps: shownStepsOf(route, ending), state: tryEncode(last.context.state) };
}
