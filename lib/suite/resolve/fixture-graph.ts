import {
  definedAs,
  type FixtureDefinition,
  type Mistake,
  SCOPES,
  type Site,
  type StepDefinition,
} from '../../base/definition/definition.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { fixturesIn, type ResolvedOption } from './choices.js';
import { settingsMistakes } from './settings-check.js';

const IN_WALK_CONTEXT = ['state', 'picks', 'walk', 'log', 'signal', 'cancel', 'defer', 'attach', 'patch'];
const IN_FIXTURE_CONTEXT = ['option', 'picks', 'walk', 'log', 'signal', 'outcome'];

export type Used = [name: string, fixture: FixtureDefinition][];

/** The fixtures of one suite and what each needs, checked as they are first met. */
export class FixtureGraph {
  private readonly dependencies = new Map<FixtureDefinition, Used>();
  /** Where a suite uses `db.with(…)` and not `db`, the fixtures that need `db` get `db.with(…)` instead. */
  private readonly standIns = new Map<FixtureDefinition, FixtureDefinition | undefined>();

  constructor(
    steps: readonly StepDefinition[],
    private readonly report: (mistake: Mistake) => void,
  ) {
    for (const step of steps) {
      for (const used of step.kind === 'use' ? Object.values(step.fixtures ?? {}) : []) {
        const fixture = definedAs('fixture', used);
        if (!fixture) continue;
        const origin = fixture.origin ?? fixture;
        const isAmbiguous = this.standIns.has(origin) && this.standIns.get(origin) !== fixture;
        this.standIns.set(origin, isAmbiguous ? undefined : fixture);
      }
    }
  }

  /** Every fixture met so far, in an order that is the same in each worker. */
  get all(): FixtureDefinition[] {
    return [...this.dependencies.keys()];
  }

  /** The fixtures of one `.use`. */
  usedBy({ fixtures, site }: StepDefinition & { kind: 'use' }): Used {
    return this.entries('.use()', fixtures, IN_WALK_CONTEXT, site);
  }

  dependenciesOf(fixture: FixtureDefinition): Used {
    let used = this.dependencies.get(fixture);
    if (!used) {
      // The fields that combwalk has added are taken off, which leaves the settings that the user wrote.
      const { kind: _, site, origin: __, derived: ___, inSerial: ____, server: _____, ...settings } = fixture;
      const owner = fixtureOwner(fixture);
      const allowed = ['scope', 'use', 'name', 'options', 'id', 'exclusive', 'pool', 'setup', 'teardown'] as const;
      for (const mistake of settingsMistakes(owner, { ...settings, setup: settings.setup ?? null }, allowed, site))
        this.report(mistake);
      const hasPool = fixture.pool !== undefined;
      if (hasPool && fixture.scope !== 'walk')
        this.report({
          problem: `${owner} has a pool, but has ${fixture.scope} scope, so several walks would share one item.`,
          remedy: 'Remove its scope: an item belongs to one walk.',
          site,
        });
      const reserved = hasPool ? [...IN_FIXTURE_CONTEXT, 'item'] : IN_FIXTURE_CONTEXT;
      used = this.entries(owner, fixture.use, reserved, site).map(([name, each]) => [
        name,
        this.standIns.get(each) ?? each,
      ]);
      for (const [name, each] of used) this.checkScope(fixture, each, `uses "${name}"`);
      this.dependencies.set(fixture, used);
    }
    return used;
  }

  /** A fixture and all that it needs, dependencies first, each with the name under which it was first met. */
  closureOf(
    name: string,
    fixture: FixtureDefinition,
    found = new Map<FixtureDefinition, string>(),
  ): Map<FixtureDefinition, string> {
    if (found.has(fixture)) return found;
    for (const [key, each] of this.dependenciesOf(fixture)) this.closureOf(key, each, found);
    return found.set(fixture, name);
  }

  /** Checks that the fixtures among a fixture's options live as long as it does. */
  checkOptions(fixture: FixtureDefinition, choices: Iterable<ResolvedOption>): void {
    for (const choice of choices) {
      for (const inner of fixturesIn(choice)) {
        this.checkScope(fixture, inner.fixture, `has the option ${choice.id}`);
        this.checkChosen(inner.chosen);
      }
    }
  }

  checkChosen(chosen: ReadonlyMap<FixtureDefinition, ResolvedOption>): void {
    for (const [fixture, choice] of chosen) this.checkOptions(fixture, [choice]);
  }

  private checkScope(wide: FixtureDefinition, other: FixtureDefinition, relation: string): void {
    if (SCOPES.indexOf(other.scope) >= SCOPES.indexOf(wide.scope)) return;
    this.report({
      problem: `${fixtureOwner(wide)} has ${wide.scope} scope but ${relation}, which has the narrower ${other.scope} scope.`,
      remedy:
        'A fixture can only use fixtures that live at least as long: widen the scope of the fixture that is used, or narrow that of the one that uses it.',
      site: wide.site,
    });
  }

  private entries(owner: string, given: unknown, reserved: string[], site: Site): Used {
    const single = definedAs('fixture', given);
    if (!isPlainObject(given) || single) {
      const names = `{ ${single?.name ?? 'db'} }`;
      this.report({
        problem: `${owner} needs its fixtures by name, since steps find them in their context under those names.`,
        remedy: `Put braces around them, as in ${owner === '.use()' ? `.use(${names})` : `use: ${names}`}.`,
        site,
      });
      return [];
    }
    return Object.entries(given).flatMap(([name, value]): Used => {
      const fixture = definedAs('fixture', value);
      if (!fixture)
        this.report({
          problem: `${owner} was given "${name}", which is not a fixture.`,
          remedy: 'Make it with fixture().',
          site,
        });
      else if (reserved.includes(name) || name === '__proto__') {
        this.report({
          problem: `${owner} names a fixture "${name}", but the context already has a field of that name.`,
          remedy: `Use another name than ${reserved.join(', ')}.`,
          site,
        });
      } else return [[name, fixture]];
      return [];
    });
  }
}

export function fixtureOwner({ name }: FixtureDefinition): string {
  return name === undefined ? 'A fixture' : `Fixture "${name}"`;
}
