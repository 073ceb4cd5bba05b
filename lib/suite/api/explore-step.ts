import {
  type Code,
  defined,
  type ExploreDefinition,
  here,
  type Mistake,
  type Site,
} from '../../base/definition/definition.js';
import { messageOf } from '../../base/errors.js';

const TOOLS = {
  action(name: string, ...rest: unknown[]): unknown {
    // Options may be a function too. So the first function is the action's code only if no second function follows it.
    const isBare = typeof rest[0] === 'function' && typeof rest[1] !== 'function';
    const [options, run, settings] = isBare ? [undefined, ...rest] : [rest[0] ?? null, ...rest.slice(1)];
    return defined({ ...(settings as object), kind: 'action', name, options, run: run as Code, site: here() });
  },
  among: (list: Code, settings?: object): unknown => defined({ kind: 'among', list, settings }),
};

/** The step that `.explore` adds. `actions` is a list, or a function that is given the tools and returns a list. */
export function exploreStep(
  name: string,
  actions: unknown,
  settings: ExploreDefinition['settings'],
  site: Site,
): { step: ExploreDefinition; mistakes: Mistake[] } {
  const step: ExploreDefinition = { kind: 'explore', name, actions, settings, site };
  try {
    return { step: typeof actions === 'function' ? { ...step, actions: actions(TOOLS) } : step, mistakes: [] };
  } catch (error) {
    const problem = `Exploration "${name}" could not list its actions: ${messageOf(error)}`;
    return { step: { ...step, actions: [] }, mistakes: [{ problem, remedy: 'Correct the function.', site }] };
  }
}
