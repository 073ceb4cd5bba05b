import { formatMs } from '../../../base/counts.js';
import { onlyPicks } from '../../../base/definition/step-kinds.js';
import { barriersReached } from '../../../results/causes/evidence.js';
import type { Ending } from '../../../results/ending.js';
import { movesAsSteps, routeOfWalk, shownStepsOf } from '../../../results/groups.js';
import type { ShownStep } from '../../../results/summary.js';
import { includes } from '../../../search/space/ranges.js';
import type { Story } from '../page-data.js';
import { attachmentsView } from './attachments.js';
import { type Child, commandLine, el, inOrder } from './dom.js';
import { errorView, labelled, logsView } from './error-view.js';
import { historyView } from './history-view.js';
import { commandFor, isBlockedBy, type Model, type Suite } from './model.js';

const MARKS = { passed: '✓', failed: '✕', stopped: '!', 'not run': '·' };

export function stepsView(steps: ShownStep[], story?: Omit<Story, 'walk'>): HTMLElement {
  const items = steps.map((step, at) => {
    const { name, kind, id, shown = id, after, status } = step;
    const isQuiet = (kind === 'use' || kind === 'invariant') && (status === 'passed' || status === 'not run');
    if (isQuiet) return false;
    const hasCode = !onlyPicks(kind);
    const timed = story?.steps?.find((each) => each.at === at && each.move === undefined);
    const barrier = story?.barriers?.find((each) => each.at === at);
    const note = (text: string): HTMLElement => el('pre', 'note', text);
    const moves = movesAsSteps(step).map((move, position) => {
      const isOwn = (each: { at?: number; move?: number }): boolean => each.at === at && each.move === position;
      const lines = [
        ...(story?.logs ?? []).filter(isOwn).map(({ text }) => text),
        ...(story?.steps ?? []).filter(isOwn).map(({ shownState }) => shownState),
      ];
      const tick = el('span', { class: 'tick', role: 'img', 'aria-label': move.status }, MARKS[move.status]);
      return el(
        'li',
        move.status.replace(' ', '-'),
        tick,
        el('span', 'name', position === 0 ? name : ''),
        el('span', 'pick', move.shown ?? move.id),
        lines.map(note),
      );
    });
    if (moves.length > 0) return moves;
    return el(
      'li',
      status.replace(' ', '-'),
      el(
        'span',
        { class: 'tick', role: 'img', 'aria-label': status },
        hasCode || status !== 'passed' ? MARKS[status] : '',
      ),
      el('span', 'name', kind === 'rows' ? 'row' : name, kind === 'serial' && el('small', 'tag', 'serial')),
      el(
        'span',
        'pick',
        inOrder(shown ?? (after === undefined ? '' : `after ${after}`)),
        timed && el('small', 'muted', ` ${formatMs(timed.ms)}`),
      ),
      barrier &&
        note(
          `waited with ${barrier.shownState}${barrier.meanwhile.length > 0 ? `\nmeanwhile: ${barrier.meanwhile.join(', ')}` : ''}`,
        ),
      timed && note(timed.shownState),
    );
  });
  return el('ol', 'steps', items);
}

/** Says why a walk has no result of its own. */
function reasonView({ summary, stoppedBecause }: Model, suite: Suite, ending: Ending): Child {
  const isMissing = ending.outcome === 'missing';
  const reason =
    ending.reason ?? (isMissing ? `The run ended before this walk did. ${stoppedBecause ?? ''}` : undefined);
  const { error } = summary.errors.find((each) => isBlockedBy(each, suite, ending)) ?? {};
  return [reason !== undefined && labelled('reason', el('p', {}, inOrder(reason))), error && errorView(error)];
}

/** Every walk has its steps and a replay command. The rest is there if its details were kept. */
export function traceView(model: Model, suite: Suite, walk: number, code: number): Child {
  const ending = model.endings[code];
  const group = model.groups[suite.groupOf[code]];
  const story = model.stories.get(walk);
  const id = suite.index.idOf(walk);
  const { error, logs, sharedLogs, shownState } = story ?? {};
  const steps = shownStepsOf(routeOfWalk(suite.index, walk), ending, barriersReached(suite, walk, ending));
  const isLeftOut = includes(model.storiesLeftOut, walk);
  const borrowed = group && [
    ending.errorClass !== undefined &&
      el(
        'p',
        'muted',
        `${isLeftOut ? '' : 'The run did not keep its error, as --trace failed would. '}It failed like `,
        inOrder(group.examples[0]),
        ':',
      ),
    errorView(group.detail.error),
  ];
  return [
    el(
      'div',
      'trace',
      labelled('steps', stepsView(steps, story)),
      el(
        'div',
        'stack',
        reasonView(model, suite, ending),
        isLeftOut && [
          el('p', 'muted', 'Its details had no room in this page. This prints them:'),
          commandLine(commandFor(model, 'trace', id, walk)),
        ],
        error ? errorView(error) : borrowed,
        logsView(logs, steps, sharedLogs),
        shownState !== undefined && shownState !== '{}' && labelled('last state', el('pre', 'block', shownState)),
        attachmentsView(model, story, id),
      ),
    ),
    story?.history && historyView(story.history),
    commandLine(commandFor(model, 'replay', id, walk)),
  ];
}
