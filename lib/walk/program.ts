// Compiles a suite into lists of operations, one for each segment, so that a walk only has to call them in turn.

import type { Code, Site, StepDefinition } from '../definition/definition.js';
import type { SuiteShape } from '../plan/plan.js';
import { type RouteStep, routeOf } from '../plan/route.js';
import { concurrencyOf } from '../protocol/limits.js';
import { type Choice, isReady, readyValue } from '../suite/resolve/choices.js';
import type { ResolvedSuite, Stage } from '../suite/resolve/resolve.js';
import { applyPatches, unpackCarry } from '../values/carry.js';
import { checkedRow } from './built-row.js';
import { now } from './clock.js';
import type { Instance, Instances } from './fixtures/instances.js';
import type { SharedFixtures } from './fixtures/shared-fixtures.js';
import { ValueBuilder } from './fixtures/value-builder.js';
import { fusePicks } from './fuse-picks.js';
import { markFinder } from './marks.js';
import type { Op, Segment, Walk, WalkProgram } from './running-walk.js';
import type { Runtime } from './runtime.js';

/** Compiling a suite's picks takes about as long as it saves on this many walks. */
const FUSE_FROM_WALKS = 500;

/** Told after each step. The walk waits for a promise that it returns. */
export type StepObserver = (walk: Walk, op: Op, ms: number, hasPassed: boolean) => unknown;

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

export class Program implements WalkProgram {
  readonly suite: ResolvedSuite;
  readonly values: ValueBuilder;
  readonly timeoutMs: number;
  readonly concurrency: number;
  readonly skipsOf: WalkProgram['skipsOf'];
  readonly xfailsOf: WalkProgram['xfailsOf'];
  observe?: StepObserver;
  private readonly isWorthFusing: boolean;
  private readonly listedCount: number;
  private readonly segments = new Map<string | number, Segment>();

  constructor(
    readonly runtime: Runtime,
    instances: Instances,
    shared: SharedFixtures,
    readonly shape: SuiteShape,
    readonly idOf: (number: number) => string,
  ) {
    const { suite } = instances;
    const own = suite.definition.settings;
    const { timeoutMs } = runtime.settings;
    this.suite = suite;
    this.timeoutMs = own.timeoutMs ?? timeoutMs;
    const isExclusive = suite.fixtures.all.some(({ exclusive }) => exclusive);
    this.concurrency = isExclusive ? 1 : concurrencyOf(own, runtime.settings);
    this.values = new ValueBuilder(instances, shared, this.timeoutMs);
    this.skipsOf = markFinder(suite, 'skip');
    this.xfailsOf = markFinder(suite, 'xfail');
    this.listedCount = suite.dimensions.filter(({ kind }) => kind === 'listed').length;
    this.isWorthFusing =
      suite.dimensions.reduce((walks, { kind, options }) => walks * (kind === 'listed' ? 1 : options.length), 1) >=
      FUSE_FROM_WALKS;
  }

  /** What a walk runs once `depth` of its serial actions have. With `restoreOnly`, it only gets back what it held. */
  segment(digits: Int32Array, depth: number, restoreOnly = false): Segment {
    const place = restoreOnly ? -depth : depth;
    const key = this.listedCount === 0 ? place : `${place} ${digits.subarray(0, this.listedCount)}`;
    let segment = this.segments.get(key);
    if (!segment) {
      segment = this.compile(digits, depth, restoreOnly);
      this.segments.set(key, segment);
    }
    return segment;
  }

  /** The definition and the choice behind one step of a walk's route. */
  lookUp(
    { stage, dimension, listed }: RouteStep,
    digits: ArrayLike<number>,
  ): { step?: StepDefinition; choice?: Choice } {
    const at = this.suite.stages[stage];
    if (at.kind !== 'dimension') return at.kind === 'check' ? at : {};
    const choice = at.dimension.options[digits[dimension as number]];
    return listed === undefined ? { step: at.step, choice } : (choice.listed?.[listed] as { step: StepDefinition });
  }

  private compile(digits: Int32Array, depth: number, restoreOnly: boolean): Segment {
    const route = routeOf(this.shape, digits);
    const barriers = route.flatMap(({ serial }, at) => (serial ? [at] : []));
    const start = depth === 0 ? 0 : barriers[depth - 1] + 1;
    const end = restoreOnly ? start : (barriers[depth] ?? route.length);
    const { state = () => ({}), site } = this.suite.definition;
    const ops: Op[] = [{ at: start - 1, name: 'state', site, run: depth === 0 ? stateMaker(state) : restore }];
    for (const [at, step] of route.slice(0, end).entries()) {
      const op = this.opFor(step, at, digits, at >= start);
      if (op)
        ops.push(at >= start && this.observe ? observed(op, this.observe) : { ...op, at: Math.max(at, start - 1) });
    }
    const barrier =
      end < route.length ? { name: route[end].name, site: this.lookUp(route[end], digits).step?.site } : undefined;
    return { ops: (this.isWorthFusing ? fusePicks(ops) : ops).map(uniform), route, end, barrier };
  }

  /** A step of an earlier segment runs no code again: it only puts its picks and fixtures back. */
  private opFor(routeStep: RouteStep, at: number, digits: Int32Array, runsCode: boolean): Op | undefined {
    const { name, kind, after, dimension, listed } = routeStep;
    const stage = this.suite.stages[routeStep.stage];
    if (stage.kind === 'use') return { at, name, site: stage.fixture.site, run: this.user(stage) };
    const { step, choice } = this.lookUp(routeStep, digits);
    const site: Site | undefined =
      step?.site ?? (stage.kind === 'dimension' ? stage.dimension.fixture?.site : undefined);
    const code = runsCode && step && 'run' in step ? step.run : undefined;
    if (kind === 'check' || kind === 'invariant')
      return code && { at, name, after, site, isCheck: true, run: (walk) => code(walk.context) };
    const options = listed === undefined ? this.suite.dimensions[dimension as number].options : [choice as Choice];
    // A hand-listed walk may take a step twice, and each time builds a value of its own.
    const place = kind === 'rows' ? 'picks' : `picks.${name}${listed === undefined ? '' : `[${listed}]`}`;
    return {
      at,
      name,
      site,
      plainPick:
        code === undefined && kind !== 'rows' && listed === undefined && areShared(options)
          ? { name, dimension: dimension as number, values: options.map(readyValue) }
          : undefined,
      run: this.picker(
        kind === 'rows' ? undefined : name,
        place,
        options,
        listed === undefined ? (dimension as number) : -1,
        code,
      ),
    };
  }

  private picker(
    name: string | undefined,
    place: string,
    options: Choice[],
    dimension: number,
    code: Code | undefined,
  ): Op['run'] {
    const take = (walk: Walk, value: unknown): unknown => {
      const { context } = walk;
      if (name === undefined) Object.assign(context.picks, value);
      else context.picks[name] = value;
      return code === undefined || walk.isStopped ? undefined : code(value, context);
    };
    if (dimension >= 0 && areShared(options)) {
      const values = options.map(readyValue);
      return (walk) => take(walk, values[walk.digits[dimension]]);
    }
    const ready = options.map(isReady);
    return (walk) => {
      const digit = dimension < 0 ? 0 : walk.digits[dimension];
      if (ready[digit]) return take(walk, readyValue(options[digit]));
      return this.values
        .value(options[digit], place, walk.consumer())
        .then((value) => take(walk, name === undefined ? checkedRow(value, this.suite, dimension) : value));
    };
  }

  private user({ name, fixture }: Stage & { kind: 'use' }): Op['run'] {
    const { values } = this;
    let fixed: Instance | undefined;
    return (walk) => {
      const instance = fixed ?? values.instances.resolve(name, fixture, (dimension) => walk.digits[dimension]);
      if (instance.options.size === 0) fixed = instance;
      const ready = values.readyShared(instance);
      const give = (value: unknown): void => {
        walk.context[name] = value;
      };
      return ready ? give(ready.value) : values.fixture(instance, walk.consumer()).then(give);
    };
  }
}

function areShared(options: Choice[]): boolean {
  return options.every(({ recipe }) => recipe.kind === 'value' && !recipe.copy);
}

/** Gives all operations one hidden class, so that the loop that runs them stays fast whatever suites it has met. */
function uniform({ at, name, after, site, isCheck = false, run }: Op): Op {
  return { at, name, after, site, isCheck, run };
}

function stateMaker(make: Code): Op['run'] {
  return (walk) => {
    const state = walk.input.carry === undefined ? make() : unpackCarry(walk.input.carry).state;
    walk.context.state = state;
    return state instanceof Promise
      ? state.then((made) => void Object.assign(walk.context, { state: made }))
      : undefined;
  };
}

function restore(walk: Walk): void {
  const { state, held } = unpackCarry(walk.input.carry as string);
  walk.context.state = state;
  walk.held = held;
  applyPatches(state, walk.input.patches ?? []);
}

function observed(op: Op, observe: StepObserver): Op {
  const run = (walk: Walk): unknown => {
    const startedMs = now();
    const after = (hasPassed: boolean, finish: () => unknown): unknown => {
      const pause = observe(walk, op, now() - startedMs, hasPassed);
      return isThenable(pause) ? pause.then(finish) : finish();
    };
    const returned = (result: unknown): unknown => after(!(op.isCheck && result === false), () => result);
    const threw = (thrown: unknown): unknown =>
      after(false, () => {
        throw thrown;
      });
    let result: unknown;
    try {
      result = op.run(walk);
    } catch (thrown) {
      return threw(thrown);
    }
    return isThenable(result) ? Promise.resolve(result).then(returned, threw) : returned(result);
  };
  return { ...op, plainPick: undefined, run };
}
