import {
  type Code,
  defined,
  type ExploreDefinition,
  here,
  type LoadDefinition,
  type Mistake,
} from '../../base/definition/definition.js';
import { messageOf } from '../../base/errors.js';
import { ownerOf } from '../resolve/step-check.js';

const TOOLS = {
  action(name: string, ...rest: unknown[]): unknown {
    // Options may be a function too. So the first function is the action's code only if no second function follows it.
    const isBare = typeof rest[0] === 'function' && typeof rest[1] !== 'function';
    const [options, run, settings] = isBare ? [undefined, ...rest] : [rest[0] ?? null, ...rest.slice(1)];
    return defined({ ...(settings as object), kind: 'action', name, options, run: run as Code, site: here() });
  },
  among: (list: Code, settings?: object): unknown => defined({ kind: 'among', list, settings }),
};

/** The step that `.explore` or `.load` adds. Its `actions` are given as a list, or as a function that is given the tools and returns one. */
export function withListedActions<Step extends ExploreDefinition | LoadDefinition>(
  step: Step,
): { step: Step; mistakes: Mistake[] } {
  const { actions, site } = step;
  try {
    return { step: typeof actions === 'function' ? { ...step, actions: actions(TOOLS) } : step, mistakes: [] };
  } catch (error) {
    const problem = `${ownerOf(step)} could not list its actions: ${messageOf(error)}`;
    return { step: { ...step, actions: [] }, mistakes: [{ problem, remedy: 'Correct the function.', site }] };
  }
}
