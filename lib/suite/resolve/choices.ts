// Flattens options. However fixtures, unions, rows and cases nest, a step ends up with one plain list of choices.

import { formatCount } from '../../base/counts.js';
import {
  type Code,
  definedAs,
  definitionOf,
  type FixtureDefinition,
  type HasOptions,
  type Marks,
  type Mistake,
} from '../../base/definition/definition.js';
import { messageOf } from '../../base/errors.js';
import { copierOf } from '../../base/values/copies.js';
import { distinctIds, nameId, optionNameId, shortId, valueId } from '../../base/values/ids.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import type { ValueMaker } from '../generated/value-maker.js';
import { nameWith } from './namer.js';
import { inSentence, MARKS, settingsMistakes } from './settings-check.js';
import { MAX_OPTIONS } from './sources.js';

/** How to get an option's value inside a walk. */
export type Recipe =
  | { kind: 'value'; value: unknown; copy?: () => unknown }
  | { kind: 'lazy'; make: Code }
  /** `chosen` has the option of each fixture, this one or a dependency, that is not a dimension of the suite. */
  | { kind: 'fixture'; fixture: FixtureDefinition; chosen: ReadonlyMap<FixtureDefinition, ResolvedOption> }
  | { kind: 'parts'; isArray: boolean; parts: [key: string, part: ResolvedOption][] };

/** An option as it has been resolved: its id, its marks, and how to get its value. */
export interface ResolvedOption {
  id: string;
  recipe: Recipe;
  marks: readonly Marks[];
  /** The ids of the options that expanded in place: `bob` in `web(bob)`. */
  expanded: readonly string[];
  /** Whether the user gave the id. */
  isNamed?: boolean;
  /** The item of the options that this choice came from. */
  given?: unknown;
}

/** What flattening needs to know about the suite. */
export interface Surroundings {
  /** The items of an array or a source; none, and a mistake, for anything else. */
  itemsOf(owner: string, step: HasOptions): readonly unknown[];
  /** The maker of a step's values, if they are generated. The makers `within` one step of the suite draw the same numbers. */
  makerOf(owner: string, step: HasOptions, within: string): ValueMaker | undefined;
  /** The fixtures with options, among this one and all that it needs, that are not dimensions of the suite. */
  toExpand(fixture: FixtureDefinition): FixtureDefinition[];
  report(mistake: Mistake): void;
}

const MAX_COMPOSITE_ID_LENGTH = 120;
/** Most choices have no marks and no expanded options, so they share one empty list. */
export const NONE: readonly never[] = [];

export class Flattener {
  private readonly keyIds = new Map<string, string>();

  constructor(
    private readonly around: Surroundings,
    /** The step, as a phrase for messages. */
    private readonly owner: string,
    private readonly step: HasOptions,
  ) {}

  /** The choices for a list of items, with distinct ids. Rows are named by their fields. */
  flatten(items: readonly unknown[], asRows = false): ResolvedOption[] {
    const choices: ResolvedOption[] = [];
    for (let index = 0; index < items.length; index++) {
      // Each choice is a new object, so it is safe to modify. Copying it would take most of the time for a long list.
      for (const plain of this.tryToExpand(items[index], index, asRows)) {
        const name = plain.isNamed ? undefined : this.nameOf(plain, index);
        const choice = name === undefined ? plain : named(plain, name);
        choice.given = items[index];
        choices.push(choice);
      }
    }
    for (const [at, id] of distinctIds(choices.map((choice) => choice.id)).entries()) choices[at].id = id;
    return choices;
  }

  /** The choice for an item that a plan has stored with its id. */
  restore(item: unknown, asRow: boolean, id?: string): ResolvedOption | undefined {
    const [choice] = this.tryToExpand(item, 0, asRow, id);
    return choice && Object.assign(choice, { id: id ?? choice.id, given: item });
  }

  /** Catches errors, because looking at a value runs the user's getters and encoders. */
  private tryToExpand(given: unknown, index: number, asRow: boolean, knownId?: string): ResolvedOption[] {
    try {
      return this.expand(given, asRow, knownId);
    } catch (error) {
      this.fail(`could not read its option ${index + 1}: ${messageOf(error)}`, 'Correct it, or wrap it in lazy().');
      return [];
    }
  }

  private nameOf(choice: ResolvedOption, index: number): string | undefined {
    if (this.step.id === undefined) return undefined;
    try {
      return nameWith(this.step.id, plannedValue(choice), index);
    } catch (error) {
      this.fail(`could not name the option ${choice.id}: ${(error as Error)?.message}`, 'Correct its `id`.');
      return undefined;
    }
  }

  /** `knownId` saves making an id that the caller would replace. */
  private expand(given: unknown, asRow = false, knownId?: string): ResolvedOption[] {
    const definition = definitionOf(given);
    if (definition?.kind === 'option') {
      const { id, ...marks } = definition.settings ?? {};
      const owner = `An option of ${inSentence(this.owner)}`;
      for (const mistake of settingsMistakes(owner, definition.settings, ['id', ...MARKS], this.step.site))
        this.around.report(mistake);
      return this.expand(definition.value, asRow, knownId).map((choice) => ({
        ...(id === undefined ? choice : named(choice, String(id))),
        marks: [marks, ...choice.marks],
      }));
    }
    if (definition?.kind === 'generated' || definition?.kind === 'schema') {
      const call = definition.kind === 'schema' ? 'fromSchema()' : 'generate()';
      this.fail(
        `has ${call} inside its list of options.`,
        `Pass ${call} in place of the list, and fixed values as its \`examples\`.`,
      );
      return [];
    }
    const isBuilt = definition?.kind === 'lazy' || definition?.kind === 'fixture';
    if (asRow && Array.isArray(given)) {
      this.fail(
        'has rows that are arrays, so their values have no names.',
        "Name them, as in .params(rows, { columns: ['a', 'b'] }), or write each row as { name: value, … }.",
      );
      return [];
    }
    if (asRow && !isBuilt && (definition || !isPlainObject(given))) {
      this.fail(`has a row that is not an object: ${valueId(given)}.`, 'Write each row as { name: value, … }.');
      return [];
    }
    if (definition?.kind === 'lazy') {
      if (typeof definition.make !== 'function')
        this.fail('has a lazy option with no function.', 'Write lazy(() => value).');
      return [{ id: optionNameId(definition.make?.name || 'lazy'), recipe: definition, marks: NONE, expanded: NONE }];
    }
    if (definition?.kind === 'fixture') return this.expandFixture(definition);
    if (asRow) return this.expandRow(given as object, knownId);
    return holdsDefinitions(given)
      ? this.expandParts(Object.entries(given as object), Array.isArray(given) ? 'array' : 'object')
      : [valueChoice(given, knownId)];
  }

  /** A row of primitives, as from a data file, is kept as one value: a choice for each cell would take five times the memory. */
  private expandRow(row: object, knownId?: string): ResolvedOption[] {
    const cells = Object.entries(row);
    if (cells.some(([, cell]) => Object(cell) === cell)) return this.expandParts(cells, 'row');
    const id = knownId ?? cells.map(([key, cell]) => `${this.keyId(key)}=${valueId(cell)}`).join();
    return [
      {
        id,
        recipe: { kind: 'value', value: Object.fromEntries(cells) },
        marks: NONE,
        expanded: NONE,
        given: undefined,
      },
    ];
  }

  private keyId(key: string): string {
    if (!this.keyIds.has(key)) this.keyIds.set(key, optionNameId(key));
    return this.keyIds.get(key) as string;
  }

  private expandFixture(fixture: FixtureDefinition): ResolvedOption[] {
    const open = this.around.toExpand(fixture);
    const lists = open.map((each) => {
      const owner = `Fixture "${each.name ?? 'fixture'}"`;
      return new Flattener(this.around, owner, each).flatten(this.around.itemsOf(owner, each));
    });
    return this.product(lists).map((picked) => {
      const expanded = picked.map(({ id }) => id);
      const chosen = new Map(open.map((each, at) => [each, picked[at]]));
      // A union has no name of its own worth showing.
      const isUnion = fixture.derived && fixture.name === undefined && expanded.length === 1;
      return {
        id: isUnion ? expanded[0] : withExpanded(nameId(fixture.name ?? 'fixture'), expanded),
        recipe: { kind: 'fixture', fixture, chosen },
        marks: picked.flatMap(({ marks }) => marks),
        expanded,
      };
    });
  }

  private expandParts(entries: [string, unknown][], whole: 'array' | 'object' | 'row'): ResolvedOption[] {
    const [isArray, asRow] = [whole === 'array', whole === 'row'];
    return this.product(entries.map(([, part]) => this.expand(part))).map((picked) => {
      const parts = picked.map((part, at): [string, ResolvedOption] => [entries[at][0], part]);
      const fields = parts
        .map(([key, { id }]) => (isArray ? id : `${this.keyId(key)}${asRow ? '=' : ':'}${id}`))
        .join();
      return {
        id: asRow ? fields : shortId(isArray ? `[${fields}]` : `{${fields}}`, MAX_COMPOSITE_ID_LENGTH),
        recipe: { kind: 'parts', isArray, parts },
        marks: picked.flatMap(({ marks }) => marks),
        expanded: picked.flatMap(({ expanded }) => expanded),
      };
    });
  }

  private product(lists: ResolvedOption[][]): ResolvedOption[][] {
    if (lists.reduce((count, { length }) => count * length, 1) > MAX_OPTIONS) {
      this.fail(
        `has an option that expands to more than ${formatCount(MAX_OPTIONS)}.`,
        'Give some of its fixtures to `.use` instead.',
      );
      return [];
    }
    return lists.reduce<ResolvedOption[][]>(
      (rows, list) => rows.flatMap((row) => list.map((choice) => [...row, choice])),
      [[]],
    );
  }

  private fail(problem: string, remedy: string): void {
    this.around.report({ problem: `${this.owner} ${problem}`, remedy, site: this.step.site });
  }
}

function valueChoice(value: unknown, id = valueId(value)): ResolvedOption {
  return { id, recipe: { kind: 'value', value, copy: copierOf(value) }, marks: NONE, expanded: NONE, given: undefined };
}

/** The columns of a row, each with its choice. A row that is built inside the walk has none yet. */
export function columnsOf({ recipe }: ResolvedOption): [name: string, choice: ResolvedOption][] | undefined {
  if (recipe.kind === 'parts') return recipe.parts;
  if (recipe.kind !== 'value') return undefined;
  return Object.entries(recipe.value as object).map(([name, cell]) => [name, valueChoice(cell)]);
}

/** The names of those columns. */
export function columnNamesOf({ recipe }: ResolvedOption): readonly string[] {
  if (recipe.kind === 'parts') return recipe.parts.map(([name]) => name);
  return recipe.kind === 'value' ? Object.keys(recipe.value as object) : NONE;
}

function withExpanded(id: string, expanded: readonly string[]): string {
  return expanded.length > 0 ? `${id}(${expanded})` : id;
}

function named(choice: ResolvedOption, name: string): ResolvedOption {
  return {
    ...choice,
    id: withExpanded(shortId(optionNameId(name), MAX_COMPOSITE_ID_LENGTH), choice.expanded),
    isNamed: true,
  };
}

function holdsDefinitions(value: unknown): boolean {
  const isContainer = (part: unknown): part is object => Array.isArray(part) || isPlainObject(part);
  if (!isContainer(value)) return false;
  const containers = new Set([value]);
  for (const container of containers) {
    for (const part of Object.values(container)) {
      if (definedAs('fixture', part) ?? definedAs('lazy', part) ?? definedAs('option', part)) return true;
      if (definedAs('generated', part)) return true;
      if (isContainer(part)) containers.add(part);
    }
  }
  return false;
}

export function assemble({ isArray, parts }: Recipe & { kind: 'parts' }, values: unknown[]): unknown {
  return isArray ? values : Object.fromEntries(parts.map(([key], at) => [key, values[at]]));
}

/** What `where` and marks see: the value itself, or the id of what is not built yet. */
export function plannedValue({ id, recipe }: ResolvedOption): unknown {
  if (recipe.kind === 'value') return recipe.value;
  return recipe.kind === 'parts'
    ? assemble(
        recipe,
        recipe.parts.map(([, part]) => plannedValue(part)),
      )
    : id;
}

/** Whether the value exists before any walk runs: it holds no fixture and nothing lazy. */
export function isReady({ recipe }: ResolvedOption): boolean {
  return recipe.kind === 'value' || (recipe.kind === 'parts' && recipe.parts.every(([, part]) => isReady(part)));
}

/** A walk's own copy of a value that is ready. */
export function readyValue({ recipe }: ResolvedOption): unknown {
  if (recipe.kind === 'parts')
    return assemble(
      recipe,
      recipe.parts.map(([, part]) => readyValue(part)),
    );
  const { value, copy } = recipe as Recipe & { kind: 'value' };
  return copy ? copy() : value;
}

/** The fixtures that a choice names directly. */
export function fixturesIn({ recipe }: ResolvedOption): readonly (Recipe & { kind: 'fixture' })[] {
  if (recipe.kind === 'fixture') return [recipe];
  return recipe.kind === 'parts' ? recipe.parts.flatMap(([, part]) => fixturesIn(part)) : NONE;
}
