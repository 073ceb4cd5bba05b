// Compiles a suite into a list of steps for each segment, so that a walk only has to call them in turn.

import { numberFixtures } from '../../plan/fixture-numbers.js';
import type { SuiteShape } from '../../plan/plan.js';
import type { ReadSuite } from '../../plan/read-suite.js';
import { barriersOf, type RouteStep, routeKeyOf, routeOf, routingDimensionsOf } from '../../plan/route.js';
import { codeAt } from '../../plan/route-code.js';
import { testsStepsOf } from '../../plan/test-steps.js';
import { loadMsOf } from '../../suite/resolve/load-settings.js';
import type { ResolvedSuite } from '../../suite/resolve/resolve.js';
import { defaultTimeoutOf, withLoadTime } from '../protocol/worker-settings.js';
import { changedPicksFinder, compileChangedPicks, hasCopies, type PickingStep } from './changed-picks.js';
import { Instances } from './fixtures/instances.js';
import { SharedFixtures } from './fixtures/shared-fixtures.js';
import { ValueBuilder } from './fixtures/value-builder.js';
import { listenForFaults } from './loads/fault-listener.js';
import { type MarkFinder, markFinder } from './marks.js';
import type { Runtime } from './runtime.js';
import type { WalkProgram } from './segment-ending.js';
import type { CompiledStep, Segment } from './segment-run.js';
import { compileStateStep, compileStep, observed, type StepObserver } from './step-compiler.js';

/** Makes a suite ready to run. The suites of one run pass the same `shared` fixtures and the same `numbers` for them. */
export function openProgram(
  runtime: Runtime,
  { resolved, shape }: ReadSuite,
  idOf: (number: number) => string,
  shared = new SharedFixtures(runtime),
  numbers = numberFixtures([resolved]),
): Program {
  const { definition } = resolved;
  const loadMs = loadMsOf(definition);
  const runsTestFiles = testsStepsOf(definition).length > 0;
  const timeoutMs = withLoadTime(
    definition.settings.timeoutMs ?? defaultTimeoutOf(runtime.settings, runsTestFiles),
    loadMs,
  );
  if (definition.steps.some(({ kind }) => kind === 'load')) listenForFaults(runtime);
  const values = new ValueBuilder(new Instances(resolved, numbers), shared, timeoutMs);
  return new Program(runtime, resolved, shape, values, timeoutMs, idOf);
}

export class Program implements WalkProgram {
  readonly skipsOf?: MarkFinder;
  readonly xfailsOf?: MarkFinder;
  observe?: StepObserver;
  plannedFiles?: WalkProgram['plannedFiles'];
  ordinalOf?: (number: number) => number;
  valueNumberOf?: (number: number) => number;
  private readonly routing: number[];
  /** For each step of a suite with serial actions: whether it gives walks copies of its options. */
  private readonly copying = new Map<object, boolean>();
  /** Each step is compiled once for each position at which it occurs, however many routes have it there. */
  private readonly compiled = new Map<object, Map<string, CompiledStep | undefined>>();
  /** Only the segments of the latest route are kept. Most suites have no other. */
  private latest = { key: '', segments: new Map<number, Segment>() };

  constructor(
    readonly runtime: Runtime,
    readonly suite: ResolvedSuite,
    readonly shape: SuiteShape,
    readonly values: ValueBuilder,
    readonly timeoutMs: number,
    readonly idOf: (number: number) => string,
  ) {
    this.skipsOf = markFinder(suite, 'skip');
    this.xfailsOf = markFinder(suite, 'xfail');
    this.routing = routingDimensionsOf(shape);
  }

  /** What a walk runs after `depth` serial actions. With `restoreOnly`, the walk only gets back what it held. */
  segment(digits: ArrayLike<number>, depth: number, restoreOnly = false): Segment {
    const key = routeKeyOf(this.routing, digits);
    if (key !== this.latest.key) this.latest = { key, segments: new Map() };
    const signedDepth = restoreOnly ? -depth : depth;
    let segment = this.latest.segments.get(signedDepth);
    if (!segment) {
      segment = this.assemble(digits, depth, restoreOnly);
      this.latest.segments.set(signedDepth, segment);
    }
    return segment;
  }

  private assemble(digits: ArrayLike<number>, depth: number, restoreOnly: boolean): Segment {
    const route = routeOf(this.shape, digits);
    const barriers = barriersOf(route);
    const start = depth === 0 ? 0 : barriers[depth - 1] + 1;
    const end = restoreOnly ? start : (barriers[depth] ?? route.length);
    const steps = [compileStateStep(this.suite, start - 1)];
    const picking = barriers.length > 0 ? route.slice(0, end).map((step) => this.pickingStep(step, digits)) : [];
    const copies = picking.some(({ isCopying }) => isCopying);
    // Between two serial actions in a row, such as a stop and a start, the walk runs no code and the server may be
    // down. So it needs no connection.
    const needsNoConnection = start === barriers[depth] && !restoreOnly;
    for (let at = 0; at < end; at++) {
      if (copies && at === start - 1) steps.push(compileChangedPicks(at));
      const entry = this.suite.steps[route[at].inSuite];
      if (needsNoConnection && entry.kind === 'use' && entry.fixture.scope === 'epoch') continue;
      // The steps of earlier segments run no code again. They put their picks and fixtures back, at the barrier.
      const step = this.stepFor(route[at], digits, Math.max(at, start - 1), at >= start);
      if (step) steps.push(step);
    }
    const next = route[end];
    const barrier = next && { at: end, name: next.name, site: codeAt(this.suite, next, digits).site };
    return { steps, end, barrier, withChangedPicks: copies ? changedPicksFinder(this.suite, picking) : undefined };
  }

  private pickingStep(step: RouteStep, digits: ArrayLike<number>): PickingStep & { isCopying: boolean } {
    const code = codeAt(this.suite, step, digits);
    const isCopying = this.copying.get(code.identity) ?? hasCopies({ step, code });
    this.copying.set(code.identity, isCopying);
    return { step, code, isCopying };
  }

  private stepFor(step: RouteStep, digits: ArrayLike<number>, at: number, runsCode: boolean): CompiledStep | undefined {
    const code = codeAt(this.suite, step, digits);
    const byPosition = this.compiled.get(code.identity) ?? new Map<string, CompiledStep | undefined>();
    const key = `${at} ${step.inSuite} ${step.inOption} ${runsCode} ${step.after}`;
    if (!byPosition.has(key)) {
      const plain = compileStep(this.values, step, code, at, runsCode);
      byPosition.set(key, plain && runsCode && this.observe ? observed(plain, step, this.observe) : plain);
      this.compiled.set(code.identity, byPosition);
    }
    return byPosition.get(key);
  }
}
