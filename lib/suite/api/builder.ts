import {
  type Code,
  DEFINITION,
  definedAs,
  definitionOf,
  here,
  type Marks,
  type Mistake,
  type Reduction,
  type Site,
  type StepDefinition,
  type SuiteDefinition,
} from '../../base/definition/definition.js';
import { registry } from '../../base/definition/registry.js';
import { UsageError } from '../../base/errors.js';
import { MARKS, settingsMistakes } from '../resolve/settings-check.js';
import { ownerOf } from '../resolve/step-check.js';
import { schemaSteps } from '../schemas/schema-steps.js';
import { withListedActions } from './action-tools.js';
import type { Suite } from './suite-type.js';
import { type TestsSettings, testsStep } from './tests-step.js';
import { rowsFromTuples } from './tuple-rows.js';
import type { SuiteSettings } from './types.js';

const MAX_STEPS = 1000;

type Change = Partial<SuiteDefinition>;

/**
 * Implements `Suite`. Mistakes are collected, and reported together when the suite is planned. Only adding too many
 * steps throws at once.
 */
class Builder {
  readonly [DEFINITION]: SuiteDefinition;

  constructor(definition: SuiteDefinition) {
    this[DEFINITION] = definition;
  }

  named(name: string, settings?: SuiteSettings): Builder {
    return this.#configure(name ?? '', settings, here());
  }

  state(state: Code): Builder {
    const site = here();
    return this.#extend(site, { state }, needsCode('.state()', state, site));
  }

  use(fixtures: Record<string, unknown>): Builder {
    return this.#add({ kind: 'use', fixtures, site: here() });
  }

  param(name: string, options: unknown, settings?: object): Builder {
    return this.#addWithoutCode({ ...settings, kind: 'param', name, options, site: here() }, settings);
  }

  params(options: unknown, settings?: { columns?: unknown }): Builder {
    const site = here();
    const schema = definedAs('schema', options);
    if (schema) return this.#extend(site, ...schemaSteps(this[DEFINITION], schema, settings, site));
    if (settings?.columns === undefined)
      return this.#addWithoutCode({ ...settings, kind: 'rows', options, site }, settings);
    const { columns, ...others } = settings;
    const rows = rowsFromTuples(options, columns, site);
    return this.#add({ ...others, kind: 'rows', options: rows.options, site }, site, rows.mistakes);
  }

  action(name: string, options: unknown, run?: Code, settings?: object): Builder {
    if (typeof options === 'function' && run === undefined)
      return this.#add({ kind: 'bareAction', name, run: options as Code, site: here() });
    return this.#add({ ...settings, kind: 'action', name, options, run: run as Code, site: here() });
  }

  serial(name: string, options: unknown, run: Code, settings?: object): Builder {
    return this.#add({ ...settings, kind: 'serial', name, options, run, site: here() });
  }

  check(name: string, run: Code): Builder {
    return this.#add({ kind: 'check', name, run, site: here() });
  }

  invariant(name: string, run: Code): Builder {
    return this.#add({ kind: 'invariant', name, run, site: here() });
  }

  step(shared: unknown): Builder {
    const site = here();
    const step = definitionOf(shared);
    if (step?.kind === 'action' || step?.kind === 'serial' || step?.kind === 'check') return this.#add(step, site);
    if (step?.kind === 'pick') return this.#add({ ...step.step, picked: step }, site);
    const remedy = 'Pass what action(), serial() or check() returns.';
    return this.#extend(site, {}, [{ problem: '.step() was not given a shared step.', remedy, site }]);
  }

  walks(options: unknown): Builder {
    return this.#add({ kind: 'listed', options, site: here() });
  }

  explore(name: string, actions: unknown, settings?: object): Builder {
    const { step, mistakes } = withListedActions({ kind: 'explore', name, actions, settings, site: here() });
    return this.#add(step, step.site, mistakes);
  }

  load(name: string, actions: unknown, settings?: object): Builder {
    const { step, mistakes } = withListedActions({ kind: 'load', name, actions, settings, site: here() });
    return this.#add(step, step.site, mistakes);
  }

  race(name: string, actors: unknown, settings?: object): Builder {
    return this.#add({ kind: 'race', name, actors, settings, site: here() });
  }

  tests(name: string, given: TestsSettings): Builder {
    const { step, mistakes } = testsStep(name, given, here());
    const { settings } = this[DEFINITION];
    // The run's `concurrency` is about walks that share a process. Only the suite's own lets runners share a machine.
    const concurrency = settings.concurrency ?? 1;
    return this.#add(step, step.site, mistakes).#extend(step.site, { settings: { ...settings, concurrency } }, []);
  }

  where(holds: Code): Builder {
    const site = here();
    const wheres = [...this[DEFINITION].wheres, { holds, site }];
    return this.#extend(site, { wheres }, needsCode('.where()', holds, site));
  }

  skip(when: Code, reason?: string): Builder {
    return this.#mark('.skip()', when, { skip: reason || true }, here());
  }

  xfail(when: Code, expected?: Marks['xfail']): Builder {
    return this.#mark('.xfail()', when, { xfail: expected || true }, here());
  }

  tag(when: Code, ...tags: string[]): Builder {
    return this.#mark('.tag()', when, { tags }, here());
  }

  only(when: Code): Builder {
    return this.#mark('.only()', when, { only: true }, here());
  }

  cover(strength: number, settings?: object): Builder {
    const site = here();
    const given = { ...settings, strength: strength ?? null };
    const mistakes = settingsMistakes('.cover()', given, ['strength', 'include', 'groups', 'effort', 'seed'], site);
    return this.#extend(site, { reduction: { ...given, site } as Reduction }, mistakes);
  }

  sample(count: number, settings?: object): Builder {
    const site = here();
    const mistakes = settingsMistakes('.sample()', { ...settings, count: count ?? null }, ['count', 'seed'], site);
    return this.#extend(site, { reduction: { ...settings, sample: count, site } }, mistakes);
  }

  static start(name: string | undefined, settings: SuiteSettings | undefined, site: Site): Builder {
    const empty = new Builder({ kind: 'suite', site, settings: {}, steps: [], wheres: [], marks: [], mistakes: [] });
    return empty.#configure(name, settings, site);
  }

  #configure(name: string | undefined, given: SuiteSettings | undefined, site: Site): Builder {
    const { tags, skip, xfail, only, ...settings } = given ?? {};
    const before = this[DEFINITION];
    const marks = [...before.marks, { marks: { tags, skip, xfail, only }, site }];
    const mistakes = settingsMistakes(
      'The suite',
      given,
      ['timeoutMs', 'concurrency', 'maxAtOnce', 'retry', ...MARKS],
      site,
    );
    return this.#extend(site, { name, site, settings: { ...before.settings, ...settings }, marks }, mistakes);
  }

  #mark(method: string, when: Code, marks: Marks, site: Site): Builder {
    const mistakes = [...needsCode(method, when, site), ...settingsMistakes(method, marks, MARKS, site)];
    return this.#extend(site, { marks: [...this[DEFINITION].marks, { when, marks, site }] }, mistakes);
  }

  #addWithoutCode(step: StepDefinition, settings: unknown): Builder {
    const { site } = step;
    const problem = `${ownerOf(step)} was given a function, which would never run.`;
    const remedy = 'Put the code in an .action() or a .check(). To name the options, pass { id }.';
    return this.#add(step, site, typeof settings === 'function' ? [{ problem, remedy, site }] : []);
  }

  #add(step: StepDefinition, site = step.site, mistakes: Mistake[] = []): Builder {
    const { name, steps } = this[DEFINITION];
    // Each step copies the list of all steps, so a runaway loop that adds steps has to be stopped early.
    if (steps.length >= MAX_STEPS)
      throw new UsageError(
        `${name === undefined ? 'A suite' : `Suite "${name}"`} has more than ${MAX_STEPS} steps.`,
        'Split it, or make the steps the options of one step.',
      );
    return this.#extend(site, { steps: [...steps, step] }, mistakes);
  }

  #extend(site: Site, change: Change, mistakes: Mistake[]): Builder {
    const before = this[DEFINITION];
    const after = { ...before, ...change, mistakes: [...before.mistakes, ...mistakes] };
    registry.unextended.delete(before);
    registry.unextended.set(after, site);
    return new Builder(after);
  }
}

function needsCode(method: string, code: unknown, site: Site): Mistake[] {
  if (typeof code === 'function') return [];
  return [{ problem: `${method} was not given a function.`, remedy: 'Pass a function as its first argument.', site }];
}

/**
 * Starts a suite; export it from a `*.walk.ts` file. Without a name it starts a base, which `.named(name)` extends.
 *
 * @example
 * export const sums = suite('sums')
 *   .param('a', [1, 2])
 *   .param('b', [0, 5])
 *   .check('commutes', ({ picks: { a, b } }) => a + b === b + a);
 */
export function suite(name?: string, settings?: SuiteSettings): Suite {
  return Builder.start(name, settings, here()) as unknown as Suite;
}
