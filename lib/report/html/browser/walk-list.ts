import { formatCount, plural } from '../../../base/counts.js';
import { button, type Child, el, fill, inOrder, Paged, refill, searchField, section, select } from './dom.js';
import { labelled } from './error-view.js';
import { latestOnly, type Model, type Suite, suiteNamed, type Walk, walksNumbered } from './model.js';
import { type Terms, termsOf } from './search-terms.js';
import { statusOf, testLine, testView } from './tests.js';
import { type Go, linkTo, listing, numbersIn, OUTCOME_FILTERS, type Part, toggled, type View } from './view.js';
import { listOfPicks, picksIn } from './walk-filter.js';
import { walkRow } from './walk-row.js';
import { findWalks, isParticular, MAX_LISTED } from './walk-search.js';

const PAGE_SIZE = 12;
const TESTS_AT_FIRST = 5;
const FILTERS = ['outcome', 'suite', 'failure', 'error', 'picks', 'search'] as const;

function namedTestsView(model: Model, { tests }: Terms, go: Go): Child {
  const linkOf = (at: number): HTMLElement =>
    el(
      'div',
      {},
      linkTo(go, testView(model, at), testLine(model.tests[at]), {
        className: `found-test ${statusOf(model.tests[at])}`,
      }),
    );
  return (
    tests.length > 0 &&
    labelled(`${plural(tests.length, 'test')} of that name`, new Paged(tests, 20, linkOf, TESTS_AT_FIRST).element)
  );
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
      chip(`${pick.factor.name}=${pick.factor.shown[pick.level]}`, {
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
  let terms = termsOf('', model);
  let listed: Walk[] = [];
  let rows: Paged<Walk> | undefined;
  /** The walks that the address opens although the list lacks them. One that the reader has just closed stays, and keeps the focus. */
  let apart: { walks: Walk[]; rows?: Paged<Walk> } = { walks: [] };
  let searched = Promise.resolve();
  const [outcomeField, chips, results] = [el('div'), el('div', 'actions'), el('div', 'results')];
  const [namedTests, apartView] = [el('div', 'named-tests'), el('div', 'apart')];
  const [total, note] = [el('p', { class: 'muted total', role: 'status' }), el('p', 'muted unsearched')];
  const filter = (changes: View, replaces = false): void =>
    go({ ...changes, section: 'walks', walks: undefined }, { replaces, stays: true });
  // While a search is being typed, each key replaces the same entry in the browser's history.
  const input = searchField(
    'search',
    `picks, ids${model.tests.length > 0 ? ', tests' : ''} or words of an error`,
    (text) => filter({ search: text }, view.search !== undefined),
  );
  const filterAndFocus = (changes: View): void => {
    filter(changes);
    input.focus();
  };

  const rowOf = (each: Walk): HTMLElement =>
    walkRow(model, each, go, (isOpen) => {
      const open = numbersIn(view.walks);
      if (isOpen !== open.includes(each.walk))
        go({ section: 'walks', walks: toggled(open, each.walk, isOpen) || undefined }, { stays: true });
    });
  const widenButton = (): Child => {
    const hasChips = chips.children.length > 0;
    const widen = (): void => filterAndFocus(listing({ search: view.search }));
    return (
      (hasChips || view.outcome !== 'any') &&
      button(`Look among all ${hasChips ? 'walks' : 'outcomes'}`, widen, { class: 'link' })
    );
  };

  const clearApart = (): void => {
    apart = { walks: [] };
    fill(apartView);
  };

  const search = latestOnly(results, async (signal) => {
    const { walks, count, notes } = await findWalks(model, view, terms, signal);
    if (signal.aborted) return;
    const cut = count > MAX_LISTED && `; the first ${formatCount(MAX_LISTED)} are listed`;
    fill(total, count === 0 ? ['No walk matches. ', widenButton()] : [plural(count, 'walk'), cut]);
    fill(note, notes.join(' '));
    fill(namedTests, namedTestsView(model, terms, go));
    listed = walks;
    rows = new Paged(walks, PAGE_SIZE, rowOf);
    fill(results, rows.element);
    clearApart();
  });

  function openWalks(): void {
    const open = new Set(numbersIn(view.walks));
    const unlisted = new Set(open);
    for (const { walk } of listed) unlisted.delete(walk);
    if (unlisted.size === 0 && !apartView.matches(':focus-within')) clearApart();
    if ([...unlisted].some((number) => !apart.walks.some(({ walk }) => walk === number))) {
      const walks = walksNumbered(model, [...unlisted]);
      apart = { walks, rows: new Paged(walks, PAGE_SIZE, rowOf) };
      const words = `The address names ${walks.length > 1 ? 'these walks' : 'this walk'}, which the list below does not have.`;
      fill(apartView, el('div', 'card flush', el('p', 'muted padded', words), apart.rows?.element));
    }
    for (const list of [rows, apart.rows]) list?.openOnly(({ walk }) => open.has(walk));
  }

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
      'A walk is one combination of picks. Open one for its trace and the command that replays it.',
      apartView,
      el('div', 'card flush', el('div', 'stack padded', controls, chips, namedTests, total, note), results),
    ),
    async show(next) {
      const before = view;
      if (next.search !== before.search) terms = termsOf(next.search ?? '', model);
      view = { ...next, outcome: next.outcome ?? (isParticular(terms) ? 'any' : usualOutcome) };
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
      const awaited = searched;
      await awaited;
      // If a later search has taken over, its own call opens the walks.
      if (awaited === searched) openWalks();
    },
    targetOf({ walks }) {
      const isTarget = ({ walk }: Walk): boolean => walk === numbersIn(walks).at(-1);
      // A single walk that stands apart is at the top of the section, under the words that say why.
      return rows?.reach(isTarget) ?? (apart.walks.length > 1 ? apart.rows?.reach(isTarget) : undefined);
    },
  };
}
