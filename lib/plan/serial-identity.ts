import type { Mistake, StepDefinition } from '../base/definition/definition.js';
import { stepsIn } from '../suite/resolve/listed-walks.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';

/**
 * Finds different serial actions with the same name and pick. Hand-listed walks would put them in one branch, and only
 * one would run. Comparing their source cannot show that they are equal: the functions that `deploy('good')` and
 * `deploy('broken')` make have the same text.
 */
export function twinSerialMistakes({ steps }: ResolvedSuite): Mistake[] {
  const mistakes = new Map<string, Mistake>();
  const firsts = new Map<string, StepDefinition>();
  for (const entry of steps) {
    if (entry.kind !== 'dimension' || entry.step?.kind !== 'listed') continue;
    for (const { step, choice } of entry.dimension.options.flatMap(stepsIn)) {
      if (step.kind !== 'serial') continue;
      const branch = `${step.name}=${choice?.id}`;
      if (!firsts.has(branch)) firsts.set(branch, step);
      if (firsts.get(branch) === step) continue;
      mistakes.set(step.name, {
        problem: `.walks() lists two different serial actions as ${branch}, and only one of them would run.`,
        remedy: 'Call serial() once and use its result in every walk, with what differs as its options. Or rename one.',
        site: entry.step.site,
      });
    }
  }
  return [...mistakes.values()];
}
