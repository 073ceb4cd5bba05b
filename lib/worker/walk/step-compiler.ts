// Turns one step of a route into a function of the running walk.

import { isPassing } from '../../base/definition/check-result.js';
import type { Code } from '../../base/definition/definition.js';
import { generatesValue, hasOwnCode, STEP_KINDS, takesMoves, unknownKind } from '../../base/definition/step-kinds.js';
import type { TestsOfStep } from '../../base/definition/test-runner.js';
import { applyPatches, unpackCarry } from '../../base/values/carry.js';
import { isThenable } from '../../base/values/plain-data.js';
import type { RouteStep } from '../../plan/route.js';
import { digitAt, type StepCode } from '../../plan/route-code.js';
import { isReady, readyValue } from '../../suite/resolve/choices.js';
import type { ResolvedStep, ResolvedSuite } from '../../suite/resolve/resolve.js';
import { applyEnv } from './branch-env.js';
import { checkedRow } from './built-row.js';
import { now } from './clock.js';
import { compileExploring } from './exploring/compile-exploring.js';
import type { ValueBuilder } from './fixtures/value-builder.js';
import { WalkFixtures } from './fixtures/walk-fixtures.js';
import { compileGenerated, generatedPicksRestorer } from './generating/compile-generated.js';
import { compileLoad, withholdHistory } from './loads/compile-load.js';
import { andThen } from './maybe-async.js';
import { compileRace, raceOf, underDriver, withDriver } from './races/racing-walk.js';
import type { CompiledStep, SegmentRun } from './segment-run.js';
import { runTestFile } from './test-file-step.js';
import { CHOICES_KEY, WalkChoices } from './walk-choices.js';
import { envIn } from './walk-env.js';

type Run = CompiledStep['run'];

/** Called after each step. If the observer returns a promise, the walk waits for it. */
export type StepObserver = (walk: SegmentRun, step: RouteStep, at: number, ms: number, hasPassed: boolean) => unknown;

/** The first step of a segment. It makes the walk's state or, after the barrier at `at`, restores it. */
export function compileStateStep(suite: ResolvedSuite, at: number): CompiledStep {
  const { state = () => ({}), site } = suite.definition;
  const race = raceOf(suite);
  const plain = at < 0 ? stateMaker(state.length > 0 ? withoutArguments(state) : state) : restore;
  const run = race ? withDriver(race, plain) : plain;
  return { at, name: 'state', after: undefined, site, isCheck: false, isSetup: true, run };
}

/**
 * `runsCode` is false for a step of an earlier segment. Such a step only puts back its pick, its fixture or its choices,
 * so a check compiles to nothing.
 */
export function compileStep(
  values: ValueBuilder,
  step: RouteStep,
  code: StepCode,
  at: number,
  runsCode: boolean,
): CompiledStep | undefined {
  const { name, kind, after } = step;
  const given = runsCode && code.step && 'run' in code.step ? code.step.run : undefined;
  const userCode = given && raceOf(values.instances.suite) ? underDriver(given) : given;
  const { isJudged, recordsChoices } = STEP_KINDS[kind];
  let run =
    recordsChoices && !runsCode ? choicesRestorer(values, step, code) : runOf(values, step, code, runsCode, userCode);
  if (run && userCode && code.step && 'tests' in code.step && code.step.tests)
    run = withTestFile(run, name, code.step.tests);
  const isSetup = !(runsCode && hasOwnCode(kind)) && !recordsChoices;
  return run && { at, name, after, site: code.site, isCheck: isJudged, isSetup, run };
}

function runOf(
  values: ValueBuilder,
  step: RouteStep,
  code: StepCode,
  runsCode: boolean,
  userCode?: Code,
): Run | undefined {
  switch (step.kind) {
    case 'param':
    case 'rows':
    case 'fixture':
    case 'action':
    case 'serial':
      return pickBinder(values, step, code, userCode);
    case 'generated':
    case 'generatedAction':
      return compileGenerated(values.instances.suite, step, code, userCode);
    case 'bareAction':
    case 'check':
    case 'invariant':
      return userCode && ((walk) => userCode(walk.context));
    case 'use':
      return fixtureBinder(values, step);
    case 'explore':
      return compileExploring(values, step);
    case 'race':
      return compileRace(values.instances.suite, step);
    case 'load':
      return runsCode ? compileLoad(values, step) : withholdHistory;
    default:
      return unknownKind(step.kind);
  }
}

function pickBinder(values: ValueBuilder, { name, kind, inOption }: RouteStep, code: StepCode, action?: Code): Run {
  const { choices } = code;
  const isRow = kind === 'rows';
  const take = (walk: SegmentRun, value: unknown): unknown => {
    const { context } = walk;
    if (isRow) Object.assign(context.picks, value);
    else context.picks[name] = value;
    return action === undefined || walk.isStopped ? undefined : action(value, context);
  };
  if (choices.every(({ recipe }) => recipe.kind === 'value' && !recipe.copy)) {
    const shared = choices.map(readyValue);
    return (walk) => take(walk, shared[digitAt(code, walk.digits)]);
  }
  // A route may take a step twice, and builds a value of its own each time.
  const valuePath = isRow ? 'picks' : `picks.${name}${inOption === undefined ? '' : `[${inOption}]`}`;
  const ready = choices.map(isReady);
  return (walk) => {
    const digit = digitAt(code, walk.digits);
    if (ready[digit]) return take(walk, readyValue(choices[digit]));
    return andThen(values.value(choices[digit], valuePath, walk.consumer), (value) =>
      take(walk, isRow ? checkedRow(value, values.instances.suite, code.dimension as number) : value),
    );
  };
}

function withTestFile(pickFile: Run, step: string, tests: TestsOfStep): Run {
  return async (walk) => {
    const variables = (await pickFile(walk)) as Record<string, string | undefined>;
    if (!walk.isStopped) await runTestFile(walk, step, tests, variables);
  };
}

function fixtureBinder(values: ValueBuilder, { name, inSuite }: RouteStep): Run {
  const { fixture } = values.instances.suite.steps[inSuite] as ResolvedStep & { kind: 'use' };
  const instanceFor = values.instances.resolver(name, fixture);
  return (walk) =>
    andThen(values.fixture(instanceFor(walk.digits), walk.consumer), (value) => {
      walk.context[name] = value;
    });
}

/** A function that declares a parameter may expect a context. If it then trips over `undefined`, the error says why. */
function withoutArguments(make: Code): Code {
  const explain = (thrown: unknown): never => {
    if (thrown instanceof TypeError)
      thrown.message +=
        '\n.state() is given no arguments, since it runs before any option is picked. Fill the state in an action.';
    throw thrown;
  };
  return () => {
    try {
      const state = make();
      return state instanceof Promise ? state.catch(explain) : state;
    } catch (thrown) {
      return explain(thrown);
    }
  };
}

function stateMaker(make: Code): Run {
  return (walk) => {
    const state = walk.input.carry === undefined ? make() : unpackCarry(walk.input.carry).state;
    walk.context.state = state;
    // A state may have a `then` of its own, and the user may have replaced the global Promise with a library's.
    const isPromise = isThenable(state) && (state instanceof Promise || state instanceof globalThis.Promise);
    return isPromise ? state.then((made) => void Object.assign(walk.context, { state: made })) : undefined;
  };
}

function restore(walk: SegmentRun): void {
  const { state, held } = unpackCarry(walk.input.carry as string);
  walk.context.state = state;
  walk.fixtures = held && new WalkFixtures(walk, held);
  const env = envIn(held);
  if (env) applyEnv(env);
  applyPatches(state, walk.input.patches ?? []);
}

function choicesRestorer({ instances }: ValueBuilder, step: RouteStep, code: StepCode): Run {
  if (!generatesValue(step.kind)) return restoreChoices;
  const restorePicks = generatedPicksRestorer(instances.suite, step, code);
  return (walk) => {
    restoreChoices(walk);
    restorePicks(walk);
  };
}

/** After a barrier, takes the walk's choices back out of what it carried. */
function restoreChoices(walk: SegmentRun): void {
  const { fixtures } = walk;
  const carried = fixtures?.find(CHOICES_KEY);
  if (!fixtures || !carried) return;
  walk.choices = WalkChoices.restore(walk.number, carried);
  fixtures.held.splice(fixtures.held.indexOf(carried), 1);
}

export function observed(compiled: CompiledStep, step: RouteStep, observe: StepObserver): CompiledStep {
  const run: Run = (walk) => {
    if (walk.input.serialOrder) return compiled.run(walk);
    const startedMs = now();
    const after = (hasPassed: boolean, finish: () => unknown): unknown => {
      // A step that records choices is observed after each choice, and not when it merely starts or ends.
      if (takesMoves(step.kind) && walk.choices?.id === undefined && hasPassed) return finish();
      return andThen(observe(walk, step, compiled.at, now() - startedMs, hasPassed), finish);
    };
    const returned = (result: unknown): unknown => after(!compiled.isCheck || isPassing(result), () => result);
    const threw = (thrown: unknown): unknown =>
      after(false, () => {
        throw thrown;
      });
    let result: unknown;
    try {
      result = compiled.run(walk);
    } catch (thrown) {
      return threw(thrown);
    }
    return isThenable(result) ? Promise.resolve(result).then(returned, threw) : returned(result);
  };
  return { ...compiled, run };
}
