// A walk has its own copy of each option that is pure data. A copy that the walk has changed crosses a barrier with the
// state; any other is made again from the option.

import { isDeepStrictEqual } from 'node:util';
import { generatesValue } from '../../base/definition/step-kinds.js';
import type { RouteStep } from '../../plan/route.js';
import { digitAt, type StepCode } from '../../plan/route-code.js';
import { columnsOf, isReady, plannedValue, type ResolvedOption } from '../../suite/resolve/choices.js';
import type { ResolvedSuite } from '../../suite/resolve/resolve.js';
import { generatedPicksOf } from './generating/compile-generated.js';
import type { CompiledStep, Segment } from './segment-run.js';

/** The key under which a carry holds the changed picks. */
const KEY = 'picks';

export interface PickingStep {
  step: RouteStep;
  code: StepCode;
}

function picksIn({ name, kind }: RouteStep, choice: ResolvedOption): [string, ResolvedOption][] {
  if (kind !== 'rows') return [[name, choice]];
  return columnsOf(choice) ?? [];
}

function isCopied(choice: ResolvedOption): boolean {
  const { recipe } = choice;
  return recipe.kind === 'value' ? recipe.copy !== undefined : isReady(choice);
}

export function hasCopies({ step, code }: PickingStep): boolean {
  return (
    generatesValue(step.kind) || code.choices.some((choice) => picksIn(step, choice).some(([, pick]) => isCopied(pick)))
  );
}

/** `steps` are those of the route before a barrier. */
export function changedPicksFinder(suite: ResolvedSuite, steps: PickingStep[]): Segment['withChangedPicks'] {
  const picking = steps.filter(({ code }) => code.choices.length > 0);
  const generating = steps.filter(({ step }) => generatesValue(step.kind));
  return (walk) => {
    const { digits, fixtures } = walk;
    const { picks } = walk.context;
    // A route may take a step twice, and the later pick then stands.
    const taken = new Map(picking.flatMap(({ step, code }) => picksIn(step, code.choices[digitAt(code, digits)])));
    const changed: Record<string, unknown> = {};
    for (const [name, choice] of taken) {
      if (isCopied(choice) && !isDeepStrictEqual(picks[name], plannedValue(choice))) changed[name] = picks[name];
    }
    for (const { step, code } of generating)
      for (const [name, value] of Object.entries(generatedPicksOf(suite, step, code, walk)))
        if (!isDeepStrictEqual(picks[name], value)) changed[name] = picks[name];
    if (Object.keys(changed).length === 0) return undefined;
    return [...(fixtures?.held ?? []), { key: KEY, name: KEY, value: changed }];
  };
}

/** The step that puts the changed picks back, after the barrier at `at`. */
export function compileChangedPicks(at: number): CompiledStep {
  const run: CompiledStep['run'] = ({ context, fixtures }) => {
    const carried = fixtures?.find(KEY);
    if (!fixtures || !carried) return;
    Object.assign(context.picks, carried.value);
    fixtures.held.splice(fixtures.held.indexOf(carried), 1);
  };
  return { at, name: KEY, after: undefined, site: undefined, isCheck: false, isSetup: true, run };
}
