import { formatCount, plural } from '../../../base/counts.js';
import { OUTCOMES } from '../../../results/ending.js';
import { button, disclosure, el, fill, goTo, paged, section, select } from './dom.js';
import { gistOf } from './error-view.js';
import { latestOnly, type Model, type Suite, scan } from './model.js';
import { traceView } from './trace-view.js';
import { type Filter, testFor, wantedCodes } from './walk-filter.js';

const MAX_LISTED = 2000;
const PAGE_SIZE = 12;

export type ShowWalks = (filter: Filter) => void;

interface Found {
  suite: Suite;
  walk: number;
  code: number;
}

function rowOf(model: Model, { suite, walk, code }: Found): HTMLElement {
  const { outcome, step, reason } = model.endings[code];
  const error = model.stories.get(walk)?.error;
  const gist = error ? gistOf(error) : (model.endings[code].errorClass ?? reason);
  const summary = [
    el('span', 'badge', outcome),
    el(
      'code',
      'id',
      suite.index
        .idOf(walk)
        .split(/(?<=[,[])/)
        .map((part) => [part, el('wbr')]),
    ),
    el('span', 'gist muted', [step, gist].filter(Boolean).join(' · ')),
  ];
  return disclosure(`walk ${outcome}`, summary, () => traceView(model, suite, walk, code));
}

export function walkList(model: Model): { view: HTMLElement; show: ShowWalks } {
  const { counts } = model.summary;
  const hasFailing = counts.failed + counts.blocked > 0;
  const choices: Filter['outcome'][] = [
    'any',
    'failing',
    'not passed',
    ...OUTCOMES.filter((outcome) => counts[outcome] > 0),
  ];
  let filter: Filter = { outcome: hasFailing ? 'failing' : counts.passed < counts.planned ? 'not passed' : 'any' };
  const [outcomeField, chips, results] = [el('div'), el('div', 'actions'), el('div', 'results')];
  const total = el('p', { class: 'muted total', role: 'status' });

  const search = latestOnly(results, async (signal) => {
    const found: Found[] = [];
    let count = 0;
    const { value: query } = input;
    const current = filter;
    for (const suite of current.suite ? [current.suite] : model.suites) {
      const test = testFor(model, suite, current, query);
      await scan(suite, wantedCodes(model, suite, current), signal, (walk, code, digits) => {
        if (test(walk, code, digits) && count++ < MAX_LISTED) found.push({ suite, walk, code });
      });
      if (signal.aborted) return;
    }
    const widen =
      current.outcome !== 'any' &&
      button('Look among all outcomes', () => apply({ ...current, outcome: 'any' }), { class: 'link' });
    const cut = count > MAX_LISTED && `; the first ${formatCount(MAX_LISTED)} are listed`;
    fill(total, count === 0 ? ['No walk matches. ', widen] : [plural(count, 'walk'), cut]);
    fill(
      results,
      paged(found, PAGE_SIZE, (each) => rowOf(model, each)),
    );
  });
  const input = el('input', {
    type: 'search',
    id: 'search',
    placeholder: 'picks, ids or words of an error',
    autocomplete: 'off',
    spellcheck: 'false',
    oninput: search,
  });

  function apply(next: Filter): void {
    filter = next;
    const { suite, group, picks = [] } = filter;
    const chip = (text: string, without: Partial<Filter>): HTMLElement =>
      button(
        `${text} ×`,
        () => {
          apply({ ...filter, ...without });
          input.focus();
        },
        { class: 'chip', 'aria-label': `Remove the filter ${text}` },
      );
    fill(
      chips,
      suite && chip(suite.plan.name, { suite: undefined, picks: [] }),
      group !== undefined && chip(model.groups[group].title, { group: undefined }),
      picks.map((pick) =>
        chip(`${pick.factor.name}=${pick.factor.levels[pick.level]}`, {
          picks: picks.filter((other) => other !== pick),
        }),
      ),
    );
    fill(
      outcomeField,
      select('Outcome', choices, choices.indexOf(filter.outcome), (at) => {
        filter = { ...filter, outcome: choices[at] };
        search();
      }),
    );
    search();
  }

  apply(filter);
  const controls = el(
    'div',
    'controls',
    el('label', 'field wide', el('span', {}, 'Search ', el('kbd', {}, '/')), input),
    outcomeField,
  );
  return {
    view: section(
      'walks',
      'Walks',
      'Open one for its trace and the command that replays it.',
      el('div', 'card flush', el('div', 'stack padded', controls, chips, total), results),
    ),
    show: (next) => {
      input.value = '';
      apply(next);
      goTo('walks');
    },
  };
}
