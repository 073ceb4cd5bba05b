import { command } from '../../../base/command.js';
import { plural } from '../../../base/counts.js';
import type { RunError } from '../../../results/details.js';
import { replayOf } from '../../commands.js';
import type { PageGroup } from '../page-data.js';
import { button, type Child, commandLine, disclosure, el, paged, section } from './dom.js';
import { errorView, gistOf, labelled, logsView } from './error-view.js';
import type { Model } from './model.js';
import { stepsView } from './trace-view.js';
import type { ShowWalks } from './walk-list.js';

/** More open cards than this would push the heat map out of sight. */
const MOST_OPEN = 2;

function runErrorCard({ kind, message, remedy, error, logs }: RunError): HTMLElement {
  return el(
    'article',
    'card finding failed stack',
    el('div', 'title', el('span', 'badge', `${kind} error`)),
    el('pre', 'cause', error ? message.split('\n')[0] : message),
    remedy && el('p', {}, remedy),
    error && errorView(error),
    logsView(logs),
  );
}

export function causesSection(model: Model, showWalks: ShowWalks, showHeat: (group: number) => void): Child {
  const { groups, groupsLeftOut, summary, place } = model;
  const { errors, leftovers, warnings = [], runId } = summary;
  if (groups.length + errors.length + leftovers.length + warnings.length === 0) return false;

  const card = (group: PageGroup, at: number): HTMLElement => {
    const { title, share, causeLines, count, detail } = group;
    const head = [
      el('span', 'title', el('span', 'badge', detail.outcome), el('h3', {}, title), el('span', 'share muted', share)),
      causeLines.map((line) => el('span', 'cause', line)),
      el('span', 'gist muted', gistOf(detail.error)),
    ];
    const body = (): Child => [
      el(
        'div',
        'trace',
        labelled('one of its walks', stepsView(detail.steps, { logs: detail.logs })),
        el('div', 'stack', errorView(detail.error), logsView(detail.logs)),
      ),
      commandLine(replayOf(group, summary, place)),
      el(
        'div',
        'actions',
        button(`List its ${plural(count, 'walk')}`, () => showWalks({ group: at, outcome: 'any' })),
        button('Show in the heat map', () => showHeat(at)),
      ),
    ];
    return disclosure(
      `card finding ${detail.outcome === 'flaky' ? 'flaky' : 'failed'}`,
      head,
      body,
      at < (groups.length > MOST_OPEN ? 1 : MOST_OPEN),
    );
  };
  return section(
    'causes',
    'Causes',
    'Walks that failed alike, and the picks that make them fail.',
    el(
      'div',
      'cards',
      errors.length > 0 && paged(errors, 10, runErrorCard),
      groups.length > 0 && paged(groups, 10, card),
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
          el(
            'p',
            {},
            'This run did not take every walk, so some causes are only suspects. To confirm or correct them:',
          ),
          commandLine(command(['explain', runId], place)),
        ),
      leftovers.length > 0 &&
        el('div', 'card finding flaky', labelled('left behind', el('pre', 'block', leftovers.join('\n')))),
      warnings.length > 0 &&
        el('div', 'card finding flaky', labelled('warnings', el('pre', 'block', warnings.join('\n')))),
    ),
  );
}
