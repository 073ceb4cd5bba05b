// What a plan says about a suite's `.tests` steps.

import type { ActionDefinition, SuiteDefinition } from '../base/definition/definition.js';
import { onlyPicks } from '../base/definition/step-kinds.js';
import type { TestsOfStep } from '../base/definition/test-runner.js';
import type { ResolvedStep, ResolvedSuite } from '../suite/resolve/resolve.js';
import { isBuiltByCode } from './fresh.js';
import type { SuitePlan } from './plan.js';

type TestsStep = ActionDefinition & { tests: TestsOfStep };

export function testsStepsOf({ steps }: SuiteDefinition): TestsStep[] {
  return steps.filter((step): step is TestsStep => step.kind === 'action' && step.tests !== undefined);
}

export function planTestSteps(suite: ResolvedSuite): Pick<SuitePlan, 'testSteps' | 'runnerStarts'> {
  const steps = testsStepsOf(suite.definition);
  if (steps.length === 0) return {};
  const testSteps = steps.map(({ name, tests }) => ({
    name,
    runner: typeof tests.with === 'string' ? tests.with : 'command',
    isPartial: tests.listing?.isPartial || undefined,
  }));
  if (steps.every(({ tests }) => typeof tests.with !== 'string')) return { testSteps };
  return { testSteps, runnerStarts: steps.length === 1 && mayShareStarts(suite, steps[0]) ? 'shared' : 'own' };
}

/**
 * Walks that share a start are all in flight at once, and their files run side by side. That is safe only if the walks run
 * no code of their own, and have no fixture that a worker would have given to one walk at a time.
 */
function mayShareStarts({ definition, steps, fixtures, pools }: ResolvedSuite, testsStep: TestsStep): boolean {
  const runsNoCode = (entry: ResolvedStep): boolean => {
    if (entry.kind !== 'dimension') return entry.kind === 'use';
    const { step, dimension } = entry;
    if (step === testsStep || step?.kind === 'serial') return true;
    return !step || (onlyPicks(step.kind) && !dimension.options.some(isBuiltByCode));
  };
  const hasLimit = definition.settings.maxAtOnce !== undefined || pools.size > 0;
  return (
    !definition.state && !hasLimit && fixtures.all.every(({ scope }) => scope === 'run') && steps.every(runsNoCode)
  );
}
