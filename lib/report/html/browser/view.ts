// What the reader is looking at. It lives in the address, so that it can be sent, reloaded and gone back to.

import { OUTCOMES } from '../../../results/ending.js';
import { type Child, el } from './dom.js';
import { type Model, suiteNamed, walksNumbered } from './model.js';

export const OUTCOME_FILTERS = ['any', 'failing', 'not passed', ...OUTCOMES] as const;

/** A key that is absent has its default. Lists of numbers are joined by dots. */
export interface View {
  section?: string;
  theme?: string;
  /** The open cards, as positions in the model's `groups`. In each such list, the last is the one that a link shows. */
  cards?: string;
  /** The card of a run error that a link shows. */
  errorCard?: string;
  /** The search among the tests, and the open tests. */
  named?: string;
  tests?: string;
  /** The heat map's suite, failure and axes. */
  map?: string;
  mapped?: string;
  rows?: string;
  columns?: string;
  /** The filters of the list of walks. `picks` has pairs of a factor and a level of `suite`, and `error` is a run error's position. */
  outcome?: string;
  suite?: string;
  failure?: string;
  error?: string;
  picks?: string;
  search?: string;
  /** The open walks. */
  walks?: string;
}

/** A part of the page, which can bring itself in line with a view. */
export interface Part {
  element?: HTMLElement;
  show(view: View): Promise<void> | void;
  /** The card or row that a view names in this part, once that view is shown. */
  targetOf?(view: View): HTMLElement | undefined;
}

/**
 * Changes the view, and scrolls to its `section` unless `stays` is set. With `replaces`, it adds no entry to the
 * browser's history. With `afresh`, it keeps nothing of the present view but the theme.
 */
export type Go = (changes: View, how?: { replaces?: boolean; stays?: boolean; afresh?: boolean }) => void;

/** A link to a view, whose address can also be copied or opened in another tab. */
export function linkTo(go: Go, view: View, label: Child, { afresh = true, className = '' } = {}): HTMLElement {
  const onclick = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(view, { afresh });
  };
  return el('a', { href: addressOf(view), class: className || undefined, onclick }, label);
}

export const cardView = (position: number): View => ({ section: 'causes', cards: String(position) });

export const numbersIn = (list = ''): number[] => (list === '' ? [] : list.split('.').map(Number));

/** The list with one number added or taken out. */
export function toggled(list: number[], number: number, isIn: boolean): string {
  return [...list.filter((each) => each !== number), ...(isIn ? [number] : [])].join('.');
}

export function addressOf({ section = '', ...rest }: View): string {
  const query = String(new URLSearchParams(Object.entries(rest).filter(([, value]) => value !== undefined)));
  return `#${section}${query && `?${query}`}`;
}

/** The view at an address, unless it names something that this report lacks. */
export function viewAt(hash: string, model: Model, sections: string[]): View | undefined {
  const [, section, query] = /^#?([^?]*)\??(.*)$/s.exec(hash) as string[];
  const view: View = { ...Object.fromEntries(new URLSearchParams(query)), section: section || undefined };
  const areBelow = (list: string, end: number): boolean =>
    /^(\d+(\.\d+)*)?$/.test(list) && numbersIn(list).every((number) => number < end);
  const isIndex = (text: string, end: number): boolean => /^\d+$/.test(text) && Number(text) < end;
  const isAxis = (name: string): boolean =>
    suiteNamed(model, view.map)?.factors.some((factor) => factor.name === name) ?? false;
  const checks: Record<keyof View, (text: string) => boolean> = {
    section: (id) => sections.includes(id),
    theme: (name) => name === 'light' || name === 'dark',
    cards: (list) => areBelow(list, model.groups.length),
    errorCard: (position) => isIndex(position, model.summary.errors.length),
    named: () => true,
    tests: (list) => areBelow(list, model.tests.length),
    map: (name) => Boolean(suiteNamed(model, name)?.factors.length),
    mapped: (position) => isIndex(position, model.groups.length) && model.groups[Number(position)].suite === view.map,
    rows: isAxis,
    columns: isAxis,
    outcome: (name) => OUTCOME_FILTERS.some((each) => each === name),
    suite: (name) => suiteNamed(model, name) !== undefined,
    failure: (position) => isIndex(position, model.groups.length),
    error: (position) => isIndex(position, model.summary.errors.length),
    picks: (list) => {
      const [factors = [], numbers] = [suiteNamed(model, view.suite)?.factors, numbersIn(list)];
      return (
        areBelow(list, Infinity) &&
        numbers.every((factor, at) => at % 2 === 1 || numbers[at + 1] < factors[factor]?.levels.length)
      );
    },
    search: () => true,
    walks: (list) =>
      areBelow(list, Infinity) && walksNumbered(model, numbersIn(list)).length === new Set(numbersIn(list)).size,
  };
  const isKnown = ([key, text]: [string, string | undefined]): boolean =>
    text === undefined || (Object.hasOwn(checks, key) && checks[key as keyof View](text));
  return Object.entries(view).every(isKnown) ? view : undefined;
}

/** The changes that list walks under these filters alone. */
export function listing(filters: View): View {
  const none = {
    suite: undefined,
    failure: undefined,
    error: undefined,
    picks: undefined,
    search: undefined,
    walks: undefined,
  };
  return { section: 'walks', outcome: 'any', ...none, ...filters };
}
