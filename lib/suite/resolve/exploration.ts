// Checks an `.explore` step, and turns its actions into moves.

import { formatCount } from '../../base/counts.js';
import { definedAs, type ExploreDefinition, type Mistake } from '../../base/definition/definition.js';
import { suggest } from '../../base/nearest.js';
import { partsOf } from '../../base/values/moves.js';
import { countSequences } from '../../search/sequences/every.js';
import type { Move } from '../../search/sequences/guide.js';
import { VALUE_REMEDY } from '../generated/generated-options.js';
import type { ResolvedOption, Surroundings } from './choices.js';
import { type Chooser, examplesOf, writtenMistake } from './chooser.js';
import { GIVEN_VALUE, type ListedAction, listedActionsOf } from './listed-actions.js';
import { settingsMistakes } from './settings-check.js';
import { ownerOf } from './step-check.js';

const DEFAULT_WALKS = 1000;
const DEFAULT_LENGTH = 128;
export const MAX_EVERY = 1_000_000;
/**
 * If `among` does not say how long its list can be, `every` allows for as many options as keep the sequences under
 * `sequences`, between `least` and `most`.
 */
const AMONG = { most: 16, least: 4, sequences: 20_000 };

export class Exploration implements Chooser {
  readonly actions: ListedAction[];
  readonly settings: NonNullable<ExploreDefinition['settings']>;
  readonly examples: string[][];
  /** How many sequences the step wants, beside its examples. For `every`, that includes those that are not allowed. */
  readonly count: number;
  readonly length: number;
  private readonly known = new Map<string, Move>();

  constructor(
    readonly step: ExploreDefinition,
    private readonly around: Surroundings,
  ) {
    const allowed = ['walks', 'length', 'every', 'examples', 'key', 'shrink'] as const;
    const mistakes = settingsMistakes(ownerOf(step), step.settings, allowed, step.site);
    for (const mistake of mistakes) around.report(mistake);
    this.settings = (mistakes.length === 0 && step.settings) || {};
    const { walks, length, every } = this.settings;
    this.actions = listedActionsOf(step, around);
    this.listAmongMoves(every);
    for (const [action, { moves }] of this.actions.entries())
      for (const [option, id] of moves.entries()) this.known.set(id, [action, option]);
    this.length = length ?? DEFAULT_LENGTH;
    this.count = every === undefined ? (walks ?? DEFAULT_WALKS) : countSequences(this.known.size, every);
    if (every !== undefined && (walks ?? length) !== undefined)
      this.fail('has `every` beside `walks` or `length`.', 'Remove one: `every` decides both.');
    if (every !== undefined && this.actions.some(({ maker }) => maker))
      this.fail('has `every`, but generated values have no end.', 'Use `walks`, or list the options.');
    if (every !== undefined && this.count > MAX_EVERY) this.refuseEvery(every);
    this.examples = examplesOf(this, (mistake) => around.report(mistake));
  }

  /** All the moves that `every` chooses from. */
  get moves(): string[] {
    return [...this.known.keys()];
  }

  moveCalled(id: string): Move | undefined {
    const known = this.known.get(id);
    if (known) return known;
    const [name, option = ''] = partsOf(id);
    const action = this.actions.findIndex((each) => each.name === name && (each.among ?? each.maker));
    const { maker } = this.actions[action] ?? {};
    if (maker) return maker.problemWith(option) === undefined ? [action, GIVEN_VALUE] : undefined;
    return action >= 0 && /^#(0|[1-9]\d{0,8})$/.test(option) ? [action, Number(option.slice(1))] : undefined;
  }

  idOf([action, option]: Move): string {
    const { moves, name } = this.actions[action];
    return moves[option] ?? `${name}(#${option})`;
  }

  mistakeIn(sequence: string, mayBeOpen = true): Mistake | undefined {
    const words = { noun: 'sequence', example: 'put(a) drop(#0) flush' };
    return writtenMistake(this.step, sequence, mayBeOpen, words, (id) => {
      if (this.moveCalled(id)) return undefined;
      const action = this.actions.find(({ name }) => name === partsOf(id)[0]);
      if (action?.maker) return [`has no move ${id}.`, VALUE_REMEDY];
      const remedy = action?.among
        ? `Give the option's position, as in ${action.moves[0]}.`
        : suggest(action ? id : partsOf(id)[0], action?.moves ?? this.actions.map(({ name }) => name));
      return [`has no move ${id}.`, remedy];
    });
  }

  /** Gives each action with `among` its first moves, such as `drop(#0)`, since its real options exist only in a walk. */
  private listAmongMoves(every: number | undefined): void {
    const list = (width: number): number => {
      for (const action of this.actions) {
        const settings = definedAs('among', action.definition.options)?.settings;
        const length = Math.min(Number(settings?.most) || width, MAX_EVERY);
        if (action.among) action.moves = Array.from({ length }, (_, at) => `${action.name}(#${at})`);
      }
      return this.actions.reduce((sum, { moves }) => sum + moves.length, 0);
    };
    if (every === undefined) return void list(AMONG.least);
    let width = AMONG.most;
    while (countSequences(list(width), every) > AMONG.sequences && width > AMONG.least) width--;
  }

  private refuseEvery(every: number): void {
    let most = 0;
    while (countSequences(this.known.size, most + 1) <= MAX_EVERY) most++;
    this.fail(
      `has ${formatCount(this.known.size)} moves, so every: ${every} would take more than ${formatCount(MAX_EVERY)} sequences.`,
      `Lower \`every\` to ${most}, give the actions fewer options, or use \`walks\`.`,
    );
  }

  private fail(problem: string, remedy: string): void {
    this.around.report({ problem: `${ownerOf(this.step)} ${problem}`, remedy, site: this.step.site });
  }
}

/** The option of an exploring step that stands for a sequence, or for the open choice of one. */
export function sequenceOption(id: string): ResolvedOption {
  return { id, recipe: { kind: 'value', value: id }, marks: [], expanded: [] };
}

/**
 * How the walks of one combination of the other picks are used: first the examples (those of all steps side by side),
 * and then `count` more. The steps that have `every` take all combinations of their sequences.
 */
export function sequenceCountsOf(all: readonly Chooser[]): { examples: number; every: number; count: number } {
  const isEvery = ({ settings }: Chooser): boolean => settings.every !== undefined;
  const every = all.filter(isEvery).reduce((product, { count }) => product * count, 1);
  const given = all.flatMap(({ settings }) => settings.walks ?? []);
  const walks = given.length > 0 ? given : all.map(({ count }) => count);
  return {
    examples: Math.max(0, ...all.map(({ examples }) => examples.length)),
    every,
    count: Math.max(every, ...walks),
  };
}
