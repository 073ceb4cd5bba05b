import { STEP_KINDS } from '../base/definition/step-kinds.js';
import { UsageError } from '../base/errors.js';
import { suggest } from '../base/nearest.js';
import { tryEncode } from '../base/values/codec.js';
import { show } from '../base/values/show.js';
import { bindSuite } from '../plan/bind.js';
import { shapeOfPicks } from '../plan/given-picks.js';
import type { FoundSuite } from '../plan/read-suite.js';
import { routeOf, walkIdOf } from '../plan/route.js';
import { splitRepeat } from '../plan/select/id-search.js';
import { withSequences } from '../plan/sequences.js';
import { shapeOf } from '../plan/shape.js';
import { shownPickOf, shownStepsOf } from '../results/groups.js';
import type { Watchdog } from './guard/watchdog.js';
import { suitesByName } from './planning.js';
import type { Progress, ReplayJob, ReplayResult, ReplayStep, ReplayToPutBack } from './protocol/protocol.js';
import { IN_ONE_WORKER } from './protocol/protocol.js';
import { setImmediate } from './walk/clock.js';
import { tearDownRunFixtures } from './walk/fixtures/run-fixtures.js';
import { openProgram } from './walk/program.js';
import type { Runtime } from './walk/runtime.js';
import type { WalkChoices } from './walk/walk-choices.js';
import { INTERRUPTED, WholeWalk } from './walk/whole-walk.js';

/** What a replay needs from its worker. */
export interface ReplayControls {
  watchdog: Watchdog;
  send(progress: Progress): void;
  /** Resolves when the user asks for the next step. */
  untilProceed(): Promise<void>;
  isInterrupted(): boolean;
}

/** Runs one walk on this worker's code. */
export async function replay(
  all: FoundSuite[],
  job: ReplayJob,
  runtime: Runtime,
  controls: ReplayControls,
): Promise<ReplayResult | undefined> {
  const { walk } = job;
  const name = 'shape' in walk ? walk.shape.name : walk.suite;
  const only = all.length === 1 ? all[0] : undefined;
  const found =
    name === undefined ? only : (suitesByName(all).get(name) ?? all.find(({ definition }) => definition.name === name));
  if (!found) {
    if (job.mayLack) return undefined;
    const names = all.map(({ definition }) => String(definition.name));
    throw new UsageError(
      name === undefined ? 'The picks name no suite.' : `No file here exports the suite "${name}".`,
      `${suggest(name ?? '', names)} Replay from the folder that has the suite, or with --stored.`,
    );
  }
  const suite = await bindSuite(found, 'shape' in walk ? walk.shape : shapeOfPicks(found, walk.picks), false);
  // No timeout, since someone who steps through a walk or debugs it takes their time.
  if (job.pauses || job.inspectPort !== undefined)
    suite.definition = { ...suite.definition, settings: { timeoutMs: 0 } };

  const shape = shapeOf(suite, found.file, {}, false);
  const digits = new Int32Array(shape.dimensions.length);
  const route = routeOf(shape, digits);
  const id = 'id' in walk ? walk.id : walkIdOf(shape, digits);
  const program = openProgram(runtime, { resolved: suite, shape }, () => id);
  program.ordinalOf = () => splitRepeat(id)[1];
  const { shared } = program.values;
  const reportStep = (
    kind: ReplayStep['kind'] | undefined,
    at: number,
    state: unknown,
    ms: number,
    status: ReplayStep['status'],
    choices?: WalkChoices,
  ): unknown => {
    const { name, id, after } = route[at];
    const shown = { shownState: show(state), state: tryEncode(state) };
    const step: ReplayStep = {
      name,
      id,
      ...shownPickOf(route[at]),
      after,
      kind: kind ?? route[at].kind,
      at,
      ms,
      status,
      ...shown,
    };
    const move = STEP_KINDS[route[at].kind].recordsChoices && {
      move: choices?.position,
      id: choices?.id,
      shown: choices?.shown ?? shownPickOf({ id: choices?.id, kind: route[at].kind }).shown,
    };
    controls.send({ type: 'step', step: { ...step, ...move } });
    return job.pauses ? controls.untilProceed() : undefined;
  };
  program.observe = (running, _, at, ms, hasPassed) => {
    const status = running.isStopped ? 'stopped' : hasPassed ? 'passed' : 'failed';
    const pause = reportStep(undefined, at, running.context.state, ms, status, running.choices);
    const stopIfAsked = (): void => {
      if (status === 'passed' && (at < route.length - 1 || running.choices?.running) && controls.isInterrupted())
        running.cancel(INTERRUPTED);
    };
    return pause instanceof Promise ? pause.then(stopIfAsked) : stopIfAsked();
  };

  const names = route.map((step) => step.name);
  const toPutBack: ReplayToPutBack = job.left ?? { id, names, patches: [], started: [], runValues: [] };
  const sendToPutBack = (): void => controls.send({ type: 'toPutBack', toPutBack });
  shared.onRunValue = (value) => {
    toPutBack.runValues.push(value);
    sendToPutBack();
  };
  const whole = new WholeWalk(
    program,
    'number' in walk ? walk.number : 0,
    digits,
    {
      onSerial: (kind, at, state, ms, hasPassed) => reportStep(kind, at, state, ms, hasPassed ? 'passed' : 'failed'),
      onToPutBack: sendToPutBack,
      isInterrupted: controls.isInterrupted,
      // As in a run, code that has timed out must have ended with its worker before an undo starts.
      handsOver: () => runtime.isTainted === true,
    },
    toPutBack,
  );
  const close = async (): Promise<void> => {
    await shared.close(...IN_ONE_WORKER);
    if (toPutBack.started.length > 0) return;
    toPutBack.runValues = [];
    sendToPutBack();
    await tearDownRunFixtures([program], shared);
  };

  sendToPutBack();
  controls.watchdog.allow(program.timeoutMs);
  if (job.inspectPort !== undefined) await waitForDebugger(job.inspectPort, runtime);
  if (job.left) {
    shared.takeRunValues(toPutBack.runValues);
    await whole.putBack();
    await close();
    return undefined;
  }
  let last = await whole.run(job.state);
  for (
    let times = 1;
    times < (job.repeat ?? 1) && last.ending.outcome === 'passed' && !controls.isInterrupted();
    times++
  ) {
    // Lets a request to stop come in, also between walks that never wait.
    await new Promise((resolve) => setImmediate(resolve));
    if (runtime.isTainted) break;
    controls.send({ type: 'again' });
    toPutBack.patches = [];
    last = await whole.run(job.state);
  }
  const { ending, failure, state, choices } = last;
  await close();
  const error = failure && runtime.errors.record(failure.thrown, failure.site);
  const spelt = choices && withSequences(shape, [{ digits, sequences: choices.taken }]).suite;
  return {
    id,
    ending,
    error,
    steps: shownStepsOf(spelt ? routeOf(spelt, digits) : route, ending),
    state: tryEncode(state),
  };
}

async function waitForDebugger(port: number, runtime: Runtime): Promise<void> {
  const inspector = await import('node:inspector');
  inspector.open(port, '127.0.0.1');
  const text = `Waiting for a debugger on ${inspector.url()} (chrome://inspect, or your editor's "attach").`;
  runtime.notify({ type: 'output', line: { stream: 'stderr', text } });
  inspector.waitForDebugger();
  // biome-ignore lint/suspicious/noDebugger: stops before the walk, so that breakpoints can be set
  debugger;
}
