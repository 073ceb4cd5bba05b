import { formatCount, plural } from '../../../base/counts.js';
import { button, type Child, disclosure, el, fill, inOrder, Paged, refill, section, select } from './dom.js';
import { errorLine } from './error-view.js';
import { latestOnly, type Model, type Suite, scan, suiteNamed } from './model.js';
import { termsOf } from './search-terms.js';
import { traceView } from './trace-view.js';
import { type Go, numbersIn, OUTCOME_FILTERS, type Part, toggled, type View } from './view.js';
import { choiceTest, listOfPicks, picksIn, wantedCodes, wordsTest } from './walk-filter.js';

const MAX_LISTED = 2000;
const PAGE_SIZE = 12;
const FILTERS = ['outcome', 'suite', 'failure', 'error', 'picks', 'search'] as const;

interface Found {
  suite: Suite;
  walk: number;
  code: number;
}

function rowOf(model: Model, { suite, walk, code }: Found, onToggle: (isOpen: boolean) => void): HTMLElement {
  const { outcome, step, errorClass, reason } = model.endings[code];
  const error = model.stories.get(walk)?.error;
  const parts = suite.index.idOf(walk).split(/(?<=[,[])/);
  const summary = [
    el('span', 'badge', outcome),
    el(
      'code',
      'id',
      parts.map((part) => [inOrder(part), el('wbr')]),
    ),
    el('span', 'gist muted', [step, error ? errorLine(error) : (errorClass ?? reason)].filter(Boolean).join(' · ')),
  ];
  return disclosure(`walk ${outcome}`, summary, () => traceView(model, suite, walk, code), false, onToggle);
}

/** The first walks that a view lists, how many there are, and how many more might match if their messages had been kept. */
async function find(
  model: Model,
  view: View,
  signal: AbortSignal,
): Promise<{ found: Found[]; count: number; unsearched: number }> {
  const result = { found: [] as Found[], count: 0, unsearched: 0 };
  const terms = termsOf(view.search ?? '', model.suites);
  const hasErrors = model.endings.map(({ errorClass }) => errorClass !== undefined);
  for (const suite of model.suites) {
    if (signal.aborted || (view.suite !== undefined && view.suite !== suite.plan.name)) continue;
    const [isChosen, hasWords] = [choiceTest(suite, view, terms), wordsTest(model, suite, terms)];
    await scan(suite, wantedCodes(model, suite, view), signal, (walk, code, digits) => {
      if (!isChosen(walk, code, digits)) return;
      if (!hasWords(walk, code, digits))
        result.unsearched += Number(hasErrors[code] && !model.stories.get(walk)?.error);
      else if (result.count++ < MAX_LISTED) result.found.push({ suite, walk, code });
    });
  }
  return result;
}

function chipsOf(model: Model, view: View, remove: (changes: View) => void): Child {
  const chip = (text: string, without: View): HTMLElement =>
    button(inOrder(`${text} ×`), () => remove(without), { class: 'chip', 'aria-label': `Remove the filter ${text}` });
  const suite = suiteNamed(model, view.suite);
  const picks = suite ? picksIn(suite, view.picks) : [];
  return [
    suite && chip(suite.plan.name, { suite: undefined, picks: undefined }),
    view.failure !== undefined && chip(model.groups[Number(view.failure)].title, { failure: undefined }),
    view.error !== undefined &&
      chip(`blocked by: ${model.summary.errors[Number(view.error)].message.slice(0, 80)}`, { error: undefined }),
    picks.map((pick) =>
      chip(`${pick.factor.name}=${pick.factor.levels[pick.level]}`, {
        picks: listOfPicks(
          suite as Suite,
          picks.filter((other) => other !== pick),
        ),
      }),
    ),
  ];
}

export function walkList(model: Model, go: Go): Part {
  const { counts } = model.summary;
  const usualOutcome =
    counts.failed + counts.blocked > 0 ? 'failing' : counts.passed < counts.planned ? 'not passed' : 'any';
  let view: View = {};
  let rows: Paged<Found> | undefined;
  let searched = Promise.resolve();
  const [outcomeField, chips, results] = [el('div'), el('div', 'actions'), el('div', 'results')];
  const [total, note] = [el('p', { class: 'muted total', role: 'status' }), el('p', 'muted unsearched')];
  const filter = (changes: View, replaces = false): void =>
    go({ ...changes, section: 'walks', walks: undefined }, { replaces, stays: true });
  const input = el('input', {
    type: 'search',
    id: 'search',
    placeholder: 'picks, ids or words of an error',
    autocomplete: 'off',
    spellcheck: 'false',
    // While a search is being typed, each key replaces the same entry in the browser's history.
    oninput: () => filter({ search: input.value || undefined }, view.search !== undefined),
  });
  const filterAndFocus = (changes: View): void => {
    filter(changes);
    input.focus();
  };

  const search = latestOnly(results, async (signal) => {
    const { found, count, unsearched } = await find(model, view, signal);
    if (signal.aborted) return;
    const widen =
      view.outcome !== 'any' &&
      button('Look among all outcomes', () => filterAndFocus({ outcome: 'any' }), { class: 'link' });
    const cut = count > MAX_LISTED && `; the first ${formatCount(MAX_LISTED)} are listed`;
    fill(total, count === 0 ? ['No walk matches. ', widen] : [plural(count, 'walk'), cut]);
    fill(
      note,
      unsearched > 0 &&
        `The messages of ${plural(unsearched, 'failed walk')} were not kept, and so not searched. --trace failed keeps more.`,
    );
    rows = new Paged(found, PAGE_SIZE, (each) =>
      rowOf(model, each, (isOpen) => {
        const open = numbersIn(view.walks);
        if (isOpen !== open.includes(each.walk))
          go({ section: 'walks', walks: toggled(open, each.walk, isOpen) || undefined }, { stays: true });
      }),
    );
    fill(results, rows.element);
  });

  const controls = el(
    'div',
    'controls',
    el('label', 'field wide', el('span', {}, 'Search ', el('kbd', {}, '/')), input),
    outcomeField,
  );
  return {
    element: section(
      'walks',
      'Walks',
      'Open one for its trace and the command that replays it.',
      el('div', 'card flush', el('div', 'stack padded', controls, chips, total, note), results),
    ),
    async show(next) {
      const before = view;
      view = { ...next, outcome: next.outcome ?? usualOutcome };
      if (FILTERS.some((key) => view[key] !== before[key])) {
        if (input.value !== (view.search ?? '')) input.value = view.search ?? '';
        const choices: string[] = OUTCOME_FILTERS.filter(
          (name) => name === view.outcome || (counts as Record<string, number>)[name] !== 0,
        );
        const chosen = choices.indexOf(view.outcome as string);
        refill(
          outcomeField,
          select('Outcome', choices, chosen, (at) => filter({ outcome: choices[at] })),
        );
        fill(chips, chipsOf(model, view, filterAndFocus));
        searched = search();
      }
      await searched;
      const open = new Set(numbersIn(view.walks));
      rows?.openOnly(({ walk }) => open.has(walk));
    },
  };
}
