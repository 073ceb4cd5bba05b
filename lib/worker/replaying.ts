import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../errors.js';
import { suggest } from '../nearest.js';
import { bindSuite } from '../plan/bind.js';
import type { PlannedOption, SuiteShape } from '../plan/plan.js';
import type { FoundSuite } from '../plan/read-suite.js';
import { idPartsOf, routeOf } from '../plan/route.js';
import { shapeOf } from '../plan/shape.js';
import { shownStepsOf } from '../results/groups.js';
import { type Choice, plannedValue } from '../suite/choices.js';
import { decode, encode } from '../suite/codec.js';
import { valueId } from '../suite/ids.js';
import { namedPicks, picksOf } from '../suite/planned-picks.js';
import { type Dimension, resolveSuite } from '../suite/resolve.js';
import { tryEncode } from './batch-reporter.js';
import { Instances, numberFixtures } from './instances.js';
import { suiteNamed } from './planning.js';
import { Program } from './program.js';
import type { ReplayJob, ReplayResult, ReplayStep } from './protocol.js';
import type { Runtime } from './runtime.js';
import { SharedFixtures } from './shared-fixtures.js';
import { show } from './text.js';
import { runWholeWalk } from './whole-walk.js';

type GivenPick = { name: string; value?: string };

/** Runs one walk on this worker's code. `onStep` may hold the walk up. */
export async function replay(
  all: FoundSuite[],
  job: ReplayJob,
  runtime: Runtime,
  onStep: (step: ReplayStep) => unknown,
  beforeStart: (timeoutMs: number) => void,
): Promise<ReplayResult> {
  const { walk } = job;
  const name = 'shape' in walk ? walk.shape.name : walk.suite;
  const found =
    name === undefined
      ? all.length === 1
        ? all[0]
        : undefined
      : (suiteNamed(all, name) ?? all.find(({ definition }) => definition.name === name));
  if (!found) {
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
    return onStep({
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
  program.observe = (running, { at }, ms, hasPassed) =>
    tell(undefined, at, running.context.state, ms, running.isStopped ? 'stopped' : hasPassed ? 'passed' : 'failed');

  beforeStart(program.timeoutMs);
  const { last, ending } = await runWholeWalk(program, {
    number: 'number' in walk ? walk.number : 0,
    digits,
    state: job.state,
    onSerial: (kind, at, state, ms, hasPassed) => tell(kind, at, state, ms, hasPassed ? 'passed' : 'failed'),
  });
  await shared.close('suite', 'worker', 'run');
  const error = last.failure && runtime.errors.record(last.failure.thrown, last.failure.site);
  return { id, ending, error, steps: shownStepsOf(route, ending), state: tryEncode(last.context.state) };
}

/** Describes picks that a program gave as if a run had stored them. */
function shapeOfPicks({ definition, file }: FoundSuite, picks: GivenPick[]): SuiteShape {
  const suite = resolveSuite(definition, () => undefined);
  const listedNames = suite.dimensions.flatMap(({ options }) =>
    options.flatMap(({ listed = [] }) => listed.map(({ step }) => step.name)),
  );
  const known = [...namedPicks(suite.dimensions).keys(), ...suite.dimensions.map(({ name }) => name), ...listedNames];
  const takesAnyColumn = suite.dimensions.some(({ kind, fromSource }) => kind === 'rows' && fromSource);
  const others = picks.filter(({ name }) => !known.includes(name));
  if (others.length > 0 && !takesAnyColumn)
    throw new UsageError(`Suite "${suite.name}" has no step "${others[0].name}".`, suggest(others[0].name, known));

  const has = (choice: Choice | undefined, { value }: GivenPick): boolean =>
    choice !== undefined && value !== undefined && isDeepStrictEqual(plannedValue(choice), decode(value));
  const optionOf = (dimension: Dimension): PlannedOption => {
    const { name, kind, options } = dimension;
    if (kind === 'listed') {
      const steps = options.flatMap(({ listed = [] }) => listed);
      const listed = picks
        .filter((pick) => listedNames.includes(pick.name))
        .map((pick) => {
          const same = steps.find(({ step, choice }) => step.name === pick.name && has(choice, pick));
          return {
            ...pick,
            kind: 'action' as const,
            id: same?.choice?.id ?? (pick.value === undefined ? undefined : valueId(decode(pick.value))),
          };
        });
      return {
        id: listed.map((step) => (step.id === undefined ? step.name : `${step.name}=${step.id}`)).join(),
        listed,
      };
    }
    const columns = new Set(options.flatMap((option) => picksOf(dimension, option).map(([column]) => column)));
    const own =
      kind === 'rows' && dimension.fromSource
        ? others
        : picks.filter((pick) => pick.name === name || columns.has(pick.name));
    if (own.length === 0 && options.length !== 1)
      throw new UsageError(`The picks have none for step "${name}".`, 'Give one for every step that has options.');
    const same = options.find((option) =>
      own.every((pick) => has(new Map(picksOf(dimension, option)).get(pick.name), pick)),
    );
    if (same) return { id: same.id };
    const values = own.map((pick): [string, unknown] => [pick.name, decode(pick.value ?? encode(undefined))]);
    const value = kind === 'rows' ? Object.fromEntries(values) : values[0][1];
    return { id: dimension.rebuild(value)?.id ?? valueId(value), value: encode(value) };
  };
  return {
    name: suite.name,
    file,
    stages: [],
    sources: {},
    dimensions: suite.dimensions.map((dimension) => ({
      name: dimension.name,
      kind: dimension.kind,
      options: [optionOf(dimension)],
    })),
  };
}
