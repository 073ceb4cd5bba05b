import type { Code, Marks, Site } from '../base/definition/definition.js';
import { onlyPicks } from '../base/definition/step-kinds.js';
import { valueId } from '../base/values/ids.js';
import { Diagrams } from '../search/space/diagrams.js';
import { ALL, NONE, usedOptions } from '../search/space/walk-set.js';
import { plannedValue, type ResolvedOption } from '../suite/resolve/choices.js';
import { type NamedPick, namedPicks, predicateCaller } from '../suite/resolve/planned-picks.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';
import { walksByInvalidOptions } from './invalid-options.js';
import { Mistakes, withPredicate } from './mistakes.js';
import type { SuiteShape } from './plan.js';
import type { ReadSuite } from './read-suite.js';

/** A suite's valid walks and its marked ones, as sets. */
export class SuiteSpace {
  readonly resolved: ResolvedSuite;
  readonly shape: SuiteShape;
  readonly diagrams: Diagrams;
  readonly valid: number;
  private call?: ReturnType<typeof predicateCaller>;
  /** The id that each object among the options had before any predicate saw it. */
  private untouched?: { name: string; choice: ResolvedOption; spelt: string }[];
  private named?: Map<string, NamedPick>;

  constructor(
    { resolved, shape }: ReadSuite,
    /** The only walks to plan, where an earlier run has chosen them. */
    readonly given?: number[][],
  ) {
    this.resolved = resolved;
    this.shape = shape;
    this.diagrams = new Diagrams(shape.dimensions.map(({ options }) => options.length));
    this.valid = walksByInvalidOptions(resolved, this.diagrams).atMostOne;
    for (const { holds, site } of resolved.definition.wheres) {
      this.valid = this.matching('.where()', holds, site);
      if (this.valid !== NONE) continue;
      throw new Mistakes([
        {
          problem: `No walk of suite "${shape.name}" satisfies .where().`,
          remedy: 'Loosen the predicate, or add options.',
          site,
        },
      ]);
    }
  }

  get picks(): Map<string, NamedPick> {
    this.named ??= namedPicks(this.resolved.dimensions);
    return this.named;
  }

  /** Every mark that the suite has anywhere. */
  get marks(): Marks[] {
    const { definition, dimensions } = this.resolved;
    return [
      ...definition.marks.map(({ marks }) => marks),
      ...dimensions.flatMap(({ options }) => options.flatMap(({ marks }) => marks)),
    ];
  }

  /** The valid walks that have a mark which passes `test`. */
  marked(test: (marks: Marks) => unknown): number {
    const { diagrams, resolved, valid } = this;
    const sets = [
      ...resolved.dimensions.map(({ options }, at) =>
        diagrams.options(at, (option) => options[option].marks.some(test)),
      ),
      ...resolved.definition.marks
        .filter(({ marks }) => test(marks))
        .map(({ when, site }) => (when ? this.matching("A mark's predicate", when, site) : ALL)),
    ];
    return diagrams.and(
      valid,
      sets.reduce((all, set) => diagrams.or(all, set), NONE),
    );
  }

  /** Calls each mark's predicate on one walk, so that a misspelt pick shows before anything runs. */
  tryMarks(digits: ArrayLike<number>): void {
    for (const { when, site } of this.resolved.definition.marks) {
      if (when) withPredicate("A mark's predicate", site, () => this.caller()(when, (dimension) => digits[dimension]));
    }
  }

  /** Predicates get the options themselves, to compare by identity, so a predicate could have changed an option. */
  refuseChangedOptions(): void {
    const changed = this.untouched?.find(({ choice, spelt }) => valueId(plannedValue(choice)) !== spelt);
    if (!changed) return;
    const { wheres, site } = this.resolved.definition;
    throw new Mistakes([
      {
        problem: `A predicate of suite "${this.shape.name}" changed the option ${changed.name}=${changed.choice.id}.`,
        remedy: 'Let .where() and marks only read their picks: use toSorted() in place of sort(), and so on.',
        site: wheres.length === 1 ? wheres[0].site : site,
      },
    ]);
  }

  warnings(): string[] {
    const hasCode = this.resolved.definition.steps.some(({ kind }) => !onlyPicks(kind));
    const idle = hasCode ? [] : [`Suite "${this.shape.name}" has no action or check, so its walks can only pass.`];
    return [...idle, ...this.impossibleOptions()];
  }

  private impossibleOptions(): string[] {
    if (this.valid === ALL) return [];
    return usedOptions(this.diagrams.freeze(this.valid)).flatMap((used, at) => {
      const { name, options } = this.shape.dimensions[at];
      const ids = options.filter((_, option) => !used[option]).map(({ id }) => id);
      const listed = `${ids.slice(0, 5).join(' or ')}${ids.length > 5 ? `, or ${ids.length - 5} other options` : ''}`;
      return ids.length > 0 ? [`No valid walk of ${this.shape.name} takes ${name}=${listed}.`] : [];
    });
  }

  private copiedOptions(): NonNullable<SuiteSpace['untouched']> {
    return [...this.picks].flatMap(([name, { choices }]) =>
      choices.flatMap((choice) =>
        choice?.recipe.kind === 'value' && choice.recipe.copy
          ? { name, choice, spelt: valueId(choice.recipe.value) }
          : [],
      ),
    );
  }

  private caller(): ReturnType<typeof predicateCaller> {
    this.untouched ??= this.copiedOptions();
    this.call ??= predicateCaller(this.resolved.dimensions);
    return this.call;
  }

  private matching(owner: string, predicate: Code, site: Site): number {
    const call = this.caller();
    return withPredicate(owner, site, () => this.diagrams.filter(this.valid, (read) => call(predicate, read)));
  }
}
