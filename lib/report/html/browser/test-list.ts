import { ABSENT } from '../../../results/factors.js';
import type { PageTest } from '../page-data.js';
import { type Child, disclosure, el, fill, inOrder, Paged, searchField, section } from './dom.js';
import { errorLine } from './error-view.js';
import { type Model, type Suite, suiteNamed } from './model.js';
import { errorOfTest, isTrouble, STATUSES, statusOf, testLine, testsNamed, testsTally } from './tests.js';
import { cardView, type Go, linkTo, numbersIn, type Part, toggled, type View } from './view.js';

const TESTS_AT_FIRST = 10;
const PAGE_SIZE = 50;

/** The picks under which a walk ran a test: all of them but the test's file. */
function settingOf({ index, factors }: Suite, { step }: PageTest, walk: number): string {
  const digits = index.digitsOf(walk);
  const picks = factors.flatMap(({ name, dimension, levelOf, shown }) => {
    const level = levelOf[digits[dimension]];
    return name === step || level === ABSENT ? [] : `${name}=${shown[level]}`;
  });
  if (picks.length === 0) return index.idOf(walk);
  return `${picks.join(', ')}${index.plan.repeat > 1 ? ` (repetition ${index.ordinalOf(walk) + 1})` : ''}`;
}

/** How a test ended under each setting, with links to those walks and to the test's failure. */
function outcomesView(model: Model, position: number, go: Go): Child {
  const test = model.tests[position];
  const suite = suiteNamed(model, test.suite) as Suite;
  const outcomes = STATUSES.flatMap((status) => (test.walks[status] ?? []).map((walk) => ({ status, walk })));
  const rows = new Paged(outcomes, PAGE_SIZE, ({ status, walk }) => {
    const error = errorOfTest(model, test, walk);
    return el(
      'div',
      `outcome ${status}`,
      el('span', 'badge', status),
      linkTo(go, { section: 'walks', walks: String(walk) }, el('code', {}, inOrder(settingOf(suite, test, walk)))),
      error && el('span', 'gist muted', errorLine(error)),
    );
  });
  const cards = [...model.groups.keys()].filter((at) => model.groups[at].test === position);
  return [
    rows.element,
    cards.map((at) =>
      el('p', {}, linkTo(go, cardView(at), `The cause of its ${model.groups[at].detail.outcome} walks`)),
    ),
  ];
}

/** The tests that other runners ran. Only the failed and flaky ones are listed at first. */
export function testList(model: Model, go: Go): Part {
  const { tests } = model;
  if (tests.length === 0) return { show() {} };
  let view: View = {};
  let listed: number[] = [];
  let rows: Paged<number> | undefined;
  const [total, results] = [el('p', { class: 'muted tests-total', role: 'status' }), el('div')];
  // While a search is being typed, each key replaces the same entry in the browser's history.
  const input = searchField('test-search', 'words of its name or file', (named) =>
    go({ section: 'tests', named, tests: undefined }, { replaces: view.named !== undefined, stays: true }),
  );

  const rowOf = (position: number): HTMLElement => {
    const onToggle = (isOpen: boolean): void => {
      const open = numbersIn(view.tests);
      if (isOpen !== open.includes(position))
        go({ section: 'tests', tests: toggled(open, position, isOpen) || undefined }, { stays: true });
    };
    const test = tests[position];
    return disclosure(
      `test ${statusOf(test)}`,
      testLine(test),
      () => outcomesView(model, position, go),
      false,
      onToggle,
    );
  };
  const list = (open: number[]): void => {
    if (input.value !== (view.named ?? '')) input.value = view.named ?? '';
    const words = input.value.split(/\s+/).filter(Boolean);
    const found = testsNamed(model, words);
    fill(total, found.length === 0 ? 'No test matches.' : testsTally(found.map((at) => tests[at])));
    // A test that the address opens is listed even if the search lacks it.
    listed = [...new Set([...found, ...open])];
    const isShort = words.length > 0 || found.length <= TESTS_AT_FIRST;
    const atFirst = Math.min(TESTS_AT_FIRST, isShort ? listed.length : tests.map(statusOf).filter(isTrouble).length);
    rows = new Paged(listed, PAGE_SIZE, rowOf, atFirst);
    fill(results, rows.element);
  };

  const field = el('label', 'field wide', el('span', {}, 'Find a test'), input);
  return {
    element: section(
      'tests',
      'Tests',
      'Open one for its outcome under each setting.',
      el('div', 'card flush', el('div', 'stack padded', field, total), results),
    ),
    show(next) {
      const isSame = rows && next.named === view.named;
      view = next;
      const open = numbersIn(view.tests);
      if (!isSame || open.some((position) => !listed.includes(position))) list(open);
      rows?.openOnly((position) => open.includes(position));
    },
    targetOf: ({ tests: open }) => rows?.reach((position) => position === numbersIn(open).at(-1)),
  };
}
