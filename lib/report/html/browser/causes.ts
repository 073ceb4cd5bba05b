import { command } from '../../../base/command.js';
import { plural } from '../../../base/counts.js';
import type { RunError } from '../../../results/details.js';
import type { PageGroup } from '../page-data.js';
import { attachmentsView } from './attachments.js';
import { button, type Child, commandLine, disclosure, el, inOrder, Paged, section } from './dom.js';
import { errorLine, errorView, labelled, logsView } from './error-view.js';
import { isBlockedBy, type Model } from './model.js';
import { sectionViews } from './section-views.js';
import { type Go, listing, numbersIn, type Part, toggled } from './view.js';

/** More open cards than this would push the heat map out of sight. */
const MOST_OPEN = 2;

function runErrorCard({ suites, endings }: Model, runError: RunError, listBlocked: () => void): HTMLElement {
  const { kind, message, remedy, error, logs } = runError;
  const hasBlocked = suites.some((suite) =>
    Object.keys(suite.groupOf).some((code) => isBlockedBy(runError, suite, endings[Number(code)])),
  );
  return el(
    'article',
    'card finding failed stack',
    el('div', 'title', el('span', 'badge', `${kind} error`)),
    el('pre', 'cause', inOrder(error ? message.split('\n')[0] : message)),
    remedy && el('p', {}, remedy),
    error && errorView(error),
    logsView(logs),
    hasBlocked && el('div', 'actions', button('List the walks that it blocked', listBlocked)),
  );
}

function cardBody(model: Model, group: PageGroup, at: number, go: Go): Child {
  const { stories, suites } = model;
  const { suite, count, detail, examples, sections, foundIn } = group;
  const hasMap = suites.some(({ plan, factors }) => plan.name === suite && factors.length > 0);
  const showInMap = (): void =>
    go({ section: 'heat', map: suite, mapped: String(at), rows: undefined, columns: undefined });
  return [
    el(
      'div',
      'trace',
      sectionViews(sections, 'left'),
      el(
        'div',
        'stack',
        sectionViews(sections, 'right'),
        !foundIn && attachmentsView(model, stories.get(detail.walk), examples[0]),
      ),
    ),
    sectionViews(sections, 'foot'),
    !foundIn &&
      el(
        'div',
        'actions',
        button(`List its ${plural(count, 'walk')}`, () => go(listing({ failure: String(at) }))),
        hasMap && button('Show in the heat map', showInMap),
      ),
  ];
}

export function causesSection(model: Model, go: Go): Part {
  const { groups, groupsLeftOut, summary, place, absent } = model;
  const { errors, leftovers, warnings = [], runId } = summary;
  if (groups.length + errors.length + leftovers.length + warnings.length + absent.length === 0) return { show() {} };

  const openAtFirst = groups.length > MOST_OPEN ? [0] : [...groups.keys()];
  let open: number[] = [];
  const cards = new Paged(groups, 10, (group, at) => {
    const { title, share, sections, detail, status } = group;
    const head = [
      el(
        'span',
        'title',
        el('span', 'badge', status ? `${status}, ${detail.outcome}` : detail.outcome),
        el('h3', {}, inOrder(title)),
        el('span', 'share muted', share),
      ),
      sectionViews(sections, 'head'),
      el('span', 'gist muted', errorLine(detail.error)),
    ];
    const onToggle = (isOpen: boolean): void => {
      if (isOpen !== open.includes(at)) go({ section: 'causes', cards: toggled(open, at, isOpen) }, { stays: true });
    };
    const className = `card finding ${detail.outcome === 'flaky' || status === 'known' ? 'flaky' : 'failed'}`;
    return disclosure(className, head, () => cardBody(model, group, at, go), false, onToggle);
  });
  const errorCards = new Paged(errors, 10, (error, at) =>
    runErrorCard(model, error, () => go(listing({ error: String(at) }))),
  );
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
      groups.some(({ canExplain }) => canExplain) &&
        el(
          'div',
          'card stack',
          el('p', {}, 'More walks would tell more about the causes. To run them:'),
          commandLine(command(['explain', runId], place)),
        ),
      aside('only in the baseline', absent),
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
  };
}
