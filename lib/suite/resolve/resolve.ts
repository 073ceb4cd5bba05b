// Turns a suite's definition into its dimensions and steps, and finds every mistake on the way.

import { formatCount } from '../../base/counts.js';
import type {
  ActionDefinition,
  CheckDefinition,
  ExploreDefinition,
  FixtureDefinition,
  HasOptions,
  LoadDefinition,
  Mistake,
  RaceDefinition,
  Site,
  StepDefinition,
  SuiteDefinition,
} from '../../base/definition/definition.js';
import { type KindWith, LEADING_KINDS, STEP_KINDS, unknownKind } from '../../base/definition/step-kinds.js';
import { nameId } from '../../base/values/ids.js';
import { OPEN } from '../../base/values/moves.js';
import { makerOf, misplacedValuesIn } from '../generated/generated-options.js';
import type { ValueMaker } from '../generated/value-maker.js';
import { columnNamesOf, Flattener, fixturesIn, type ResolvedOption, type Surroundings } from './choices.js';
import { Exploration, MAX_EVERY, sequenceCountsOf, sequenceOption } from './exploration.js';
import { FixtureGraph, fixtureOwner, type Used } from './fixture-graph.js';
import { type ListedAction, listedActionsOf } from './listed-actions.js';
import { type DimensionOption, distinctStepsIn, type ListedStep, listedOptions, stepsIn } from './listed-walks.js';
import { loadMistakes } from './load-settings.js';
import { PickedSteps } from './picked-steps.js';
import { Race } from './race.js';
import { isSource, MAX_OPTIONS } from './sources.js';
import { ownerOf, stepMistakes, unknownFixtureMistakes } from './step-check.js';

type DimensionKind = KindWith<'isDimension'>;
/** A step that has a name and code but no options, as a check has. */
type BareStep = Extract<StepDefinition, { kind: KindWith<'isDimension', false>; name: string }>;

export interface Dimension {
  /** For rows, `(params)`, and for hand-listed walks, `(walks)`; a second of either is numbered. */
  name: string;
  kind: DimensionKind;
  options: DimensionOption[];
  /** Whether its options come from a source, and so travel in the plan. */
  fromSource: boolean;
  fixture?: FixtureDefinition;
  exploration?: Exploration;
  race?: Race;
  /** Set if its options are generated. */
  maker?: ValueMaker;
  /** Rebuilds an option from the item, and the id, that a plan or trace has stored. */
  rebuild(item: unknown, id?: string): ResolvedOption | undefined;
}

/** One entry in a suite's ordered steps. A `.use` is preceded by an entry for each dimension that its fixtures add. */
export type ResolvedStep =
  | { kind: 'dimension'; dimension: Dimension; step?: StepDefinition }
  /** A step without options. A load has its `actions`. */
  | { kind: 'check'; step: BareStep; actions?: ListedAction[] }
  | { kind: 'use'; name: string; fixture: FixtureDefinition };

export interface ResolvedSuite {
  name: string;
  definition: SuiteDefinition;
  steps: ResolvedStep[];
  /** In the order of a walk's digits: the leading kinds, and then the rest. */
  dimensions: Dimension[];
  /** The suite's own limit on walks at a time in one worker. An exclusive fixture or a race makes it 1. */
  concurrency?: number;
  fixtures: FixtureGraph;
  /** The items of each fixture that has a pool. */
  pools: Map<FixtureDefinition, readonly unknown[]>;
  mistakes: Mistake[];
}

export interface SourceUse {
  /** The dimension's name where the source is its whole list of options; otherwise a key for the plan's `sources`. */
  key: string;
  isNested: boolean;
  source: object;
  owner: string;
  site: Site;
}

/** Gives a source's items, or `undefined` if they have not been read, which is not a mistake. */
export type SourceReader = (use: SourceUse) => readonly unknown[] | undefined;

export function resolveSuite(definition: SuiteDefinition, read: SourceReader): ResolvedSuite {
  return new Resolver(definition, read).resolve();
}

/** The invariants that hold for the step at this position among a suite's steps. */
export function invariantsBefore({ steps }: ResolvedSuite, position: number): CheckDefinition[] {
  return steps
    .slice(0, position)
    .flatMap((entry) => (entry.kind === 'check' && entry.step.kind === 'invariant' ? [entry.step] : []));
}

/** The sources that resolving would read. A source holds no fixture, so no source is hidden inside another. */
export function sourcesOf(definition: SuiteDefinition): SourceUse[] {
  const uses = new Map<string, SourceUse>();
  new Resolver(definition, (use) => void uses.set(use.key, use), true).resolve();
  return [...uses.values()];
}

class Resolver implements Surroundings {
  private readonly mistakes: Mistake[];
  private readonly graph: FixtureGraph;
  private readonly steps: ResolvedStep[] = [];
  private readonly names = new Set<string>();
  private readonly nestedKeys = new Map<object, string>();
  /** The fixtures with options that `.use` makes dimensions of, and whether each has its dimension yet. */
  private readonly dimensioned = new Map<FixtureDefinition, boolean>();
  /** The key that `.use` gives each fixture. It names the dimension, even if a dependency has another key for it. */
  private readonly keys = new Map<FixtureDefinition, string>();
  private readonly used = new Map<string, FixtureDefinition>();

  constructor(
    private readonly definition: SuiteDefinition,
    private readonly read: SourceReader,
    /** Leaves out the options that can lead to no further source. */
    private readonly isOnlyForSources = false,
  ) {
    this.mistakes = [...definition.mistakes];
    this.graph = new FixtureGraph(definition.steps, (mistake) => this.report(mistake));
  }

  resolve(): ResolvedSuite {
    const { name, steps, site } = this.definition;
    if (typeof name !== 'string' || name === '')
      this.report({ problem: 'A suite has no usable name.', remedy: 'Pass a name as its first argument.', site });

    const uses = new Map(
      steps.flatMap((step) => (step.kind === 'use' ? [[step, this.graph.usedBy(step)] as const] : [])),
    );
    for (const [key, fixture] of [...uses.values()].flat()) {
      if (!this.keys.has(fixture)) this.keys.set(fixture, key);
      for (const each of this.graph.closureOf(key, fixture).keys())
        if (each.options !== undefined) this.dimensioned.set(each, false);
    }
    for (const [at, step] of steps.entries()) {
      for (const mistake of stepMistakes(step)) this.report(mistake);
      for (const mistake of unknownFixtureMistakes(step, steps.slice(0, at))) this.report(mistake);
      switch (step.kind) {
        case 'param':
        case 'rows':
        case 'action':
        case 'serial':
        case 'listed':
          this.addStep(step);
          break;
        case 'bareAction':
        case 'check':
        case 'invariant':
          this.addCheck(step, steps.slice(at + 1));
          break;
        case 'use':
          this.addUse(uses.get(step) as Used, step.site);
          break;
        case 'explore':
          this.addExploration(step);
          break;
        case 'race':
          this.addRace(step);
          break;
        case 'load':
          this.addLoad(step);
          break;
        default:
          unknownKind(step);
      }
    }

    const all = this.steps.flatMap((entry) => (entry.kind === 'dimension' ? [entry.dimension] : []));
    const leading = LEADING_KINDS.flatMap((kind) => all.filter((dimension) => dimension.kind === kind));
    const isExclusive = this.graph.all.some(({ exclusive }) => exclusive) || all.some(({ race }) => race);
    return {
      name: nameId(String(name)),
      definition: this.definition,
      steps: this.steps,
      dimensions: [...new Set([...leading, ...all])],
      concurrency: isExclusive ? 1 : this.definition.settings?.concurrency,
      fixtures: this.graph,
      pools: this.readPools(),
      mistakes: this.mistakes,
    };
  }

  report(mistake: Mistake): void {
    const isRepeat = this.mistakes.some(({ problem, site }) => site === mistake.site && problem === mistake.problem);
    if (!isRepeat && this.mistakes.length < 100) this.mistakes.push(mistake);
  }

  toExpand(fixture: FixtureDefinition): FixtureDefinition[] {
    return [...this.graph.closureOf('', fixture).keys()].filter(
      (each) => each.options !== undefined && !this.dimensioned.has(each),
    );
  }

  makerOf(owner: string, step: HasOptions, within: string): ValueMaker | undefined {
    return makerOf(owner, step, `${this.definition.name}\n${within}`, (mistake) => this.report(mistake));
  }

  itemsOf(owner: string, step: HasOptions, dimension?: string): readonly unknown[] {
    const { options, site } = step;
    // In `.serial('restart', restart, { undo })` the function is the action's code. Calling it as a source would really run it.
    if ('run' in step && typeof step.run !== 'function') return [];
    const misplaced = misplacedValuesIn(owner, { options, site });
    if (misplaced) {
      this.report(misplaced);
      return [];
    }
    let items = options as readonly unknown[] | undefined;
    if (isSource(options)) items = this.readSource(owner, options, site, dimension);
    else if (!Array.isArray(options)) {
      const remedy =
        options instanceof Promise
          ? 'Await the promise, or pass the function that returns it.'
          : 'Pass an array, an iterable, or a function that returns one.';
      this.report({ problem: `${owner} has options that are not a list.`, remedy, site });
      return [];
    }
    if (items?.length === 0)
      this.report({ problem: `${owner} has no options.`, remedy: 'Add one, or remove the step.', site });
    if (items && items.length > MAX_OPTIONS) {
      this.report({
        problem: `${owner} has more than ${formatCount(MAX_OPTIONS)} options.`,
        remedy: 'Split it over two steps.',
        site,
      });
      return [];
    }
    // Only an object can hold a fixture, and so a source.
    return Array.from(items ?? []).filter((item) => !this.isOnlyForSources || typeof item === 'object');
  }

  private readSource(owner: string, source: object, site: Site, dimension?: string): ReturnType<SourceReader> {
    if (dimension === undefined && !this.nestedKeys.has(source))
      this.nestedKeys.set(source, `#${this.nestedKeys.size}`);
    const key = dimension ?? (this.nestedKeys.get(source) as string);
    return this.read({ key, isNested: dimension === undefined, source, owner, site });
  }

  private readPools(): ResolvedSuite['pools'] {
    const pools: ResolvedSuite['pools'] = new Map();
    for (const fixture of this.graph.all) {
      const { pool, site } = fixture;
      const owner = fixtureOwner(fixture);
      const items = isSource(pool) ? this.readSource(owner, pool, site) : pool;
      if (!Array.isArray(items)) continue;
      if (items.length === 0)
        this.report({
          problem: `${owner} has an empty pool, so no walk could ever start.`,
          remedy: 'Give the pool an item, or remove it.',
          site,
        });
      pools.set(fixture, items);
    }
    return pools;
  }

  private addCheck(step: BareStep, later: StepDefinition[]): void {
    this.take(step.name, step.site);
    this.steps.push({ kind: 'check', step });
    if (step.kind === 'invariant' && later.every(({ kind }) => STEP_KINDS[kind].invariants === 'never')) {
      this.report({
        problem: `${ownerOf(step)} would never run, since no action follows it.`,
        remedy: 'Move it before the actions, or make it a check.',
        site: step.site,
      });
    }
  }

  private addUse(used: Used, site: Site): void {
    for (const [name, fixture] of used) {
      const before = this.used.get(name);
      if (before === fixture) continue;
      if (before)
        this.report({ problem: `Two fixtures are used as "${name}".`, remedy: 'Give one of them another name.', site });
      this.used.set(name, fixture);
      for (const [each, key] of this.graph.closureOf(name, fixture)) {
        if (this.dimensioned.get(each) !== false) continue;
        this.dimensioned.set(each, true);
        const called = each.name ?? this.keys.get(each) ?? key;
        const dimension = this.dimension(called, 'fixture', `Fixture "${called}"`, each);
        this.graph.checkOptions(each, dimension.options);
        this.take(dimension.name, site);
        this.steps.push({ kind: 'dimension', dimension: { ...dimension, fixture: each } });
      }
      this.steps.push({ kind: 'use', name, fixture });
    }
  }

  private addStep(step: Extract<StepDefinition, HasOptions>): void {
    const name = 'name' in step ? step.name : this.unusedName(step.kind === 'rows' ? 'params' : 'walks');
    if (this.addGenerated(name, step)) return;
    const dimension = this.dimension(name, step.kind, ownerOf(step), step);
    this.take(name, step.site);
    const pickNames = new Set<string>();
    const listed = new Set<ListedStep>();
    for (const option of dimension.options) {
      if (step.kind === 'rows') for (const column of columnNamesOf(option)) pickNames.add(column);
      for (const each of stepsIn(option)) listed.add(each);
    }
    for (const each of listed) pickNames.add(each.step.name);
    for (const each of pickNames) this.take(each, step.site);

    for (const option of dimension.options) this.checkFixturesIn(option, step);
    for (const each of listed) if (each.choice) this.checkFixturesIn(each.choice, each.step);
    this.steps.push({ kind: 'dimension', dimension, step });
  }

  /** Adds a param, rows or an action if its options are generated, and says whether they are. */
  private addGenerated(name: string, step: Extract<StepDefinition, HasOptions>): boolean {
    if (step.kind === 'serial' || step.kind === 'listed' || 'picked' in step) return false;
    const maker = this.makerOf(ownerOf(step), step, name);
    if (!maker) return false;
    const kind = step.kind === 'action' ? 'generatedAction' : 'generated';
    const options = [sequenceOption(OPEN)];
    this.take(name, step.site);
    const dimension: Dimension = { name, kind, options, maker, fromSource: false, rebuild: () => undefined };
    this.steps.push({ kind: 'dimension', dimension, step });
    return true;
  }

  private checkFixturesIn(choice: ResolvedOption, step: StepDefinition): void {
    for (const { fixture, chosen } of fixturesIn(choice)) {
      this.graph.checkChosen(chosen);
      if (step.kind === 'serial') this.checkSerialOption(step, fixture);
    }
  }

  private checkFixturesOf(actions: ListedAction[], step: StepDefinition): void {
    for (const { choices = [] } of actions) for (const choice of choices) this.checkFixturesIn(choice, step);
  }

  private addLoad(step: LoadDefinition): void {
    for (const mistake of loadMistakes(step, this.definition.steps)) this.report(mistake);
    const actions = listedActionsOf(step, this);
    this.checkFixturesOf(actions, step);
    this.take(step.name, step.site);
    this.steps.push({ kind: 'check', step, actions });
  }

  private addRace(step: RaceDefinition): void {
    this.addChooser(step, { race: new Race(step, this.definition.steps, (mistake) => this.report(mistake)) });
  }

  /** Adds a step that makes moves. Its one option leaves them open. */
  private addChooser(step: ExploreDefinition | RaceDefinition, chooser: Pick<Dimension, 'exploration' | 'race'>): void {
    const { name, kind, site } = step;
    const options = [sequenceOption(OPEN)];
    const dimension: Dimension = { name, kind, options, ...chooser, fromSource: false, rebuild: () => undefined };
    this.take(name, site);
    this.steps.push({ kind: 'dimension', dimension, step });
  }

  private addExploration(step: ExploreDefinition): void {
    const { name, site } = step;
    const exploration = new Exploration(step, this);
    this.checkFixturesOf(exploration.actions, step);
    this.addChooser(step, { exploration });
    const all = this.steps.flatMap((entry) => (entry.kind === 'dimension' && entry.dimension.exploration) || []);
    if (all.every(({ count }) => count <= MAX_EVERY) && sequenceCountsOf(all).every > MAX_EVERY)
      this.report({
        problem: `With ${name}, the steps that have \`every\` would take more than ${formatCount(MAX_EVERY)} combinations of sequences.`,
        remedy: 'Lower `every` in one of them.',
        site,
      });
  }

  private checkSerialOption(step: StepDefinition, fixture: FixtureDefinition): void {
    const fail = (what: string, remedy: string): void =>
      this.report({
        problem: `${ownerOf(step)} belongs to no one walk, but has as an option ${what}.`,
        remedy,
        site: step.site,
      });
    if (fixture.scope === 'walk') fail("a walk's fixture", 'Give the fixture a wider scope.');
    else if ([...this.graph.closureOf('', fixture).keys()].some((each) => this.dimensioned.has(each)))
      fail(
        'a fixture whose options `.use` varies from walk to walk',
        'Take it out of `.use`, and read it from `picks`.',
      );
  }

  private dimension(name: string, kind: DimensionKind, owner: string, step: HasOptions): Dimension {
    const flattener = new Flattener(this, owner, step);
    const { picked } = step as ActionDefinition;
    const optionsOf = (): DimensionOption[] => {
      if (picked) return [new PickedSteps(this, step.site).choiceOf(picked) ?? []].flat();
      if (kind !== 'listed') return flattener.flatten(this.itemsOf(owner, step, name), kind === 'rows');
      return listedOptions(
        this,
        this.isOnlyForSources ? { ...step, options: [[...distinctStepsIn(step.options)]] } : step,
      );
    };
    return {
      name,
      kind,
      options: optionsOf(),
      fromSource: !picked && isSource(step.options),
      rebuild: (item, id) => flattener.restore(item, kind === 'rows', id),
    };
  }

  private unusedName(word: string): string {
    let name = `(${word})`;
    for (let count = 2; this.names.has(name); count++) name = `(${word} ${count})`;
    return name;
  }

  private take(name: string, site: Site): void {
    if (this.names.has(name) || name === '__proto__') {
      this.report({
        problem: `Suite "${this.definition.name}" has two steps named "${name}".`,
        remedy: 'Rename one of them.',
        site,
      });
    }
    this.names.add(name);
  }
}
