// Finds what suite files define, and no run would ever run.

import { createHook } from 'node:async_hooks';
import { definitionOf, here, type Mistake, type Site, type SuiteDefinition } from '../base/definition/definition.js';
import { registry } from '../base/definition/registry.js';
import { distinctStepsIn } from '../suite/resolve/listed-walks.js';

export interface Loaded {
  /** The definitions of all that the suite files export. */
  exported: ReadonlySet<object>;
  /** The named suites among them. */
  suites: SuiteDefinition[];
  isInSuiteFile(site: Site): boolean;
}

/** Starts to listen for tests of `node:test`. The returned function stops, and gives a mistake if there was one. */
export function watchForeignTests(): () => Mistake[] {
  let site: Site | undefined;
  const hook = createHook({
    init(_, type) {
      if (type !== 'Test' || site) return;
      // The user's line lies under many frames of Node's own.
      const { stackTraceLimit } = Error;
      Error.stackTraceLimit = 30;
      site = here();
      Error.stackTraceLimit = stackTraceLimit;
    },
  }).enable();
  return () => {
    hook.disable();
    const problem = 'This file registers a node:test test, whose result combwalk would not see.';
    return site ? [{ problem, remedy: 'Make it a suite, or move it to a file that `node --test` runs.', site }] : [];
  };
}

/**
 * Finds what would never run. `doubts` are only warnings: a file that this run has not loaded may use what they name,
 * or it does no harm.
 */
export function neverRun(loaded: Loaded): { mistakes: Mistake[]; doubts: Mistake[] } {
  const mistakes: Mistake[] = [];
  const doubts = unusedSteps(loaded);
  for (const [definition, site] of registry.unextended) {
    const { name, steps } = definition;
    if (name === undefined && steps.length === 0) continue;
    if (loaded.exported.has(definition)) {
      const problem = 'This suite is exported without a name, and nothing here extends it, so it does not run.';
      if (name === undefined)
        doubts.push({ problem, remedy: "To run it, name it: suite('name').", site: definition.site });
      continue;
    }
    const isOwn = loaded.isInSuiteFile(site);
    // What a shared module defines as it is imported may be exported by a file that this run has not loaded.
    const caller = isOwn ? site : callersOf(site).find(loaded.isInSuiteFile);
    if (!caller) continue;
    const isBranch = name === undefined || loaded.suites.some((suite) => suite.name === name);
    // A function of a shared module may make more suites and bases than this file needs.
    const isSpare =
      !isOwn && (isBranch || loaded.suites.some((suite) => suite.site.stack?.includes(caller.stack as string)));
    if (!isBranch)
      (isSpare ? doubts : mistakes).push({
        problem: `Suite "${name}" is not exported, so it would never run.`,
        remedy: 'Export it.',
        site: isOwn ? definition.site : caller,
      });
    else (isSpare ? doubts : mistakes).push(dropped(definition, caller));
  }
  return { mistakes, doubts };
}

function dropped({ name, steps }: SuiteDefinition, site: Site): Mistake {
  const last = steps.at(-1);
  const unnamed = `a suite without a name${last && 'name' in last ? `, which ends in "${last.name}"` : ''}`;
  return {
    problem: `This adds to ${name === undefined ? unnamed : `suite "${name}"`}, but the result is not exported, so it would never run.`,
    remedy: 'Each method returns a new suite: chain it on to the one that is exported.',
    site,
  };
}

/** Each frame of a site, up to the import of the module whose top level made the call. */
function callersOf({ stack = '' }: Site): Site[] {
  const frames = stack.split('\n');
  const imported = frames.findIndex((frame) => frame.includes('node:internal/modules'));
  return frames.slice(0, imported < 0 ? undefined : imported).map((frame) => ({ stack: frame }));
}

function unusedSteps({ exported, suites, isInSuiteFile }: Loaded): Mistake[] {
  const unused = new Set(registry.sharedSteps);
  for (const step of new Set([...suites, ...registry.unextended.keys()].flatMap(({ steps }) => steps))) {
    // A source of hand-listed walks has not been read yet, and may use any step.
    if (step.kind === 'listed' && !Array.isArray(step.options)) return [];
    const listed = [...distinctStepsIn(step.kind === 'listed' ? step.options : 'actions' in step && [step.actions])];
    for (const used of [step, 'picked' in step ? step.picked : undefined, ...listed.map(definitionOf)])
      unused.delete((used?.kind === 'pick' ? used.step : used) as never);
  }
  return [...unused]
    .filter((step) => !exported.has(step) && isInSuiteFile(step.site))
    .map(({ name, site }) => ({
      problem: `The step "${name}" is in no suite, so it never runs.`,
      remedy: 'Add it to a suite with .step().',
      site,
    }));
}
