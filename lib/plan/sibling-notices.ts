import type { SerialDefinition, StepDefinition } from '../definition/definition.js';
import { stepsIn } from '../suite/resolve/listed-walks.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';

/** Tells of each serial action through whose other options a walk would wait, unless the action has an `undo` or `fresh`. */
export function siblingNotices(suites: readonly ResolvedSuite[]): string[] {
  const notices = new Map<SerialDefinition, string>();
  for (const suite of suites) {
    for (const [step, ids] of optionsAfterCode(suite)) {
      if (ids.size < 2 || step.undo || step.fresh !== undefined || notices.has(step)) continue;
      const [first, second] = ids;
      notices.set(
        step,
        `Serial action "${step.name}" of suite "${suite.name}" has no undo, so the walks of ${step.name}=${second} take their first steps and then wait while ${step.name}=${first} runs. That can hide a failure or cause one. Pass { fresh: true } to start each option's walks afresh, or { fresh: false } to keep this order.`,
      );
    }
  }
  return [...notices.values()];
}

/** The ids of each serial action's options that a walk takes after it has run some code. */
function optionsAfterCode({ steps }: ResolvedSuite): Map<SerialDefinition, Set<string>> {
  const found = new Map<SerialDefinition, Set<string>>();
  const add = (step: StepDefinition | undefined, id: string | undefined): void => {
    if (step?.kind === 'serial' && id !== undefined) found.set(step, (found.get(step) ?? new Set()).add(id));
  };
  let hasRunCode = false;
  for (const entry of steps) {
    if (entry.kind === 'use') hasRunCode ||= entry.fixture.scope === 'walk';
    else if (entry.kind === 'check') hasRunCode ||= entry.step.kind === 'check';
    else if (entry.step?.kind === 'listed') {
      for (const option of entry.dimension.options)
        for (const { step, choice } of stepsIn(option).slice(hasRunCode ? 0 : 1)) add(step, choice?.id);
      hasRunCode = true;
    } else if (entry.step && 'run' in entry.step) {
      if (hasRunCode && entry.step.kind === 'serial') for (const { id } of entry.dimension.options) add(entry.step, id);
      hasRunCode = true;
    }
  }
  return found;
}
