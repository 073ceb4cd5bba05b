import { plural } from '../../../base/counts.js';
import type { RunError } from '../../../results/details.js';
import type { PageGroup } from '../page-data.js';
import { button, type Child, disclosure, el, inOrder, Paged, section } from './dom.js';
import { errorLine, errorView, labelled, logsView } from './error-view.js';
import { isBlockedBy, type Model } from './model.js';
import { exampleView, sectionViews } from './section-views.js';
import { testView } from './tests.js';
import { cardView, type Go, linkTo, listing, numbersIn, type Part, toggled, type View } from './view.js';

/** More open cards than this would push the heat map out of sight. */
const MOST_OPEN = 2;

const ownLink = (go: Go, view: View): HTMLElement => linkTo(go, view, 'Link', { className: 'own-link' });

function runErrorCard({ suites, endings }: Model, runError: RunError, at: number, go: Go): HTMLElement {
  const { kind, message, remedy, error, logs } = runError;
  const hasBlocked = suites.some((suite) =>
    Object.keys(suite.groupsOf).some((code) => isBlockedBy(runError, suite, endings[Number(code)])),
  );
  const listBlocked = (): void => go(listing({ error: String(at) }));
  const [first, ...rest] = message.split('\n');
  return el(
    'article',
    'card finding failed stack',
    el('div', 'title', el('span', 'badge', `${kind} error`), ownLink(go, { section: 'causes', errorCard: String(at) })),
    el('pre', 'cause', inOrder(first)),
    !error && rest.length > 0 && el('pre', 'block', rest.join('\n')),
    remedy && el('p', {}, remedy),
    error && errorView(error),
    logsView(logs),
    hasBlocked && el('div', 'actions', button('List the walks that it blocked', listBlocked)),
  );
}

function cardHead({ title, share, sections, detail, status, certainty }: PageGroup, at: number, go: Go): Child {
  return [
    el(
      'span',
      'title',
      el('span', 'badge', status ? `${status}, ${detail.outcome}` : detail.outcome),
      el('h3', {}, inOrder(title)),
      certainty && el('span', { class: 'certainty', title: certainty.meaning }, certainty.label),
      el('span', 'share muted', share),
      ownLink(go, cardView(at)),
    ),
    sectionViews(sections, 'head'),
    el('span', 'gist muted', errorLine(detail.error)),
    certainty && el('span', 'meaning muted', certainty.meaning),
  ];
}

function cardBody(model: Model, group: PageGroup, at: number, go: Go): Child {
  const { suite, count, foundIn, test } = group;
  const hasMap = model.suites.some(({ plan, factors }) => plan.name === suite && factors.length > 0);
  const showInMap = (): void =>
    go({ section: 'heat', map: suite, mapped: String(at), rows: undefined, columns: undefined });
  return [
    exampleView(model, group),
    !foundIn &&
      el(
        'div',
        'actions',
        button(`List its ${plural(count, 'walk')}`, () => go(listing({ failure: String(at) }))),
        hasMap && button('Show in the heat map', showInMap),
        test !== undefined && button('Show the test under each setting', () => go(testView(model, test))),
      ),
  ];
}

export function causesSection(model: Model, go: Go): Part {
  const { groups, groupsLeftOut, summary } = model;
  const { errors, leftovers, warnings = [] } = summary;
  if (groups.length + errors.length + leftovers.length + warnings.length === 0) return { show() {} };

  const openAtFirst = groups.length > MOST_OPEN ? [0] : [...groups.keys()];
  let open: number[] = [];
  const cards = new Paged(groups, 10, (group, at) => {
    const onToggle = (isOpen: boolean): void => {
      if (isOpen !== open.includes(at))
        go({ section: 'causes', cards: toggled(open, at, isOpen), errorCard: undefined }, { stays: true });
    };
    const className = `card finding ${group.detail.outcome === 'flaky' || group.status === 'known' ? 'flaky' : 'failed'}`;
    return disclosure(className, cardHead(group, at, go), () => cardBody(model, group, at, go), false, onToggle);
  });
  const errorCards = new Paged(errors, 10, (error, at) => runErrorCard(model, error, at, go));
  const aside = (label: string, texts: string[]): Child =>
    texts.length > 0 && el('div', 'card finding flaky', labelled(label, el('pre', 'block', texts.join('\n'))));
  const element = section(
    'causes',
    'Causes',
    'Walks that failed alike, and the picks that make them fail.',
    el(
      'div',
      'cards',
      errors.length > 0 && errorCards.element,
      groups.length > 0 && cards.element,
      groupsLeftOut > 0 &&
        el(
          'p',
          'muted',
          `${plural(groupsLeftOut, 'more way')} of failing had no room here: --reporter json lists them.`,
        ),
      aside('left behind', leftovers),
      aside('warnings', warnings),
    ),
  );
  return {
    element,
    show(view) {
      open = view.cards === undefined ? openAtFirst : numbersIn(view.cards);
      cards.openOnly((_, at) => open.includes(at));
    },
    targetOf: (view) =>
      view.errorCard === undefined
        ? cards.reach((_, at) => at === numbersIn(view.cards).at(-1))
        : errorCards.reach((_, at) => at === Number(view.errorCard)),
  };
}
