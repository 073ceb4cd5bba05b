import { plural } from '../../../base/counts.js';
import { WHOLE_FILE } from '../../../results/test-results.js';
import { type Child, disclosure, el, inOrder, Paged } from './dom.js';
import { errorView, labelled } from './error-view.js';
import type { Model } from './model.js';
import { errorOfTest, isTrouble, STATUSES, type Status, tallyOf, testView } from './tests.js';
import { type Go, linkTo } from './view.js';

/** A walk with at most this many tests that did not fail lists them at once. */
const FEW_TESTS = 5;

/** The tests that a walk ran. The failed and flaky ones come first, each with its error in this walk. */
export function walkTestsView(model: Model, walk: number, go: Go): Child {
  const own = STATUSES.flatMap((status) =>
    model.tests.flatMap((test, position) => (test.walks[status]?.includes(walk) ? { position, status } : [])),
  );
  if (own.length === 0) return false;
  const rowOf = ({ position, status }: { position: number; status: Status }): HTMLElement => {
    const test = model.tests[position];
    const error = errorOfTest(model, test, walk);
    const name = test.name === WHOLE_FILE ? `${test.file}, as a whole` : test.name;
    return el(
      'div',
      'walk-test',
      el('div', `outcome ${status}`, el('span', 'badge', status), linkTo(go, testView(model, position), inOrder(name))),
      error ? errorView(error) : isTrouble(status) && el('p', 'muted', 'Its error had no room in this page.'),
    );
  };
  const troubled = own.filter(({ status }) => isTrouble(status));
  const others = own.slice(troubled.length);
  const listOthers = (): HTMLElement => new Paged(others, 50, rowOf).element;
  return labelled(
    `tests: ${tallyOf((status) => own.filter((each) => each.status === status).length)}`,
    troubled.length > 0 && new Paged(troubled, 10, rowOf).element,
    others.length > FEW_TESTS
      ? disclosure('quiet', plural(others.length, troubled.length > 0 ? 'other test' : 'test'), listOthers)
      : others.length > 0 && listOthers(),
  );
}
