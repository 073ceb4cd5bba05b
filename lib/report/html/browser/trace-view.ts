import { formatMs } from '../../../base/counts.js';
import { generatesValue, onlyPicks, STEP_KINDS } from '../../../base/definition/step-kinds.js';
import { isOpen } from '../../../base/values/moves.js';
import { barriersReached } from '../../../results/causes/evidence.js';
import type { Ending } from '../../../results/ending.js';
import { movesAsSteps, routeOfWalk, shownStepsOf } from '../../../results/groups.js';
import type { ShownStep } from '../../../results/summary.js';
import { includes } from '../../../search/space/ranges.js';
import type { PageGroup, Story } from '../page-data.js';
import { attachmentsView } from './attachments.js';
import { type Child, commandLine, el, inOrder, Paged } from './dom.js';
import { errorView, labelled, logsView } from './error-view.js';
import { historyView } from './history-view.js';
import { isBlockedBy, type Model, type RunWalk, replayCommandOf, type Suite, traceCommand } from './model.js';
import { doubtsView, scheduleView } from './schedule-view.js';
import { cardView, type Go, linkTo } from './view.js';
import { walkTestsView } from './walk-tests.js';

const MARKS = { passed: '✓', failed: '✕', stopped: '!', 'not run': '·' };

/** Whether a step's choices were made while the walk ran, and are not known here. */
const lacksMoves = ({ kind, id = '' }: ShownStep): boolean => STEP_KINDS[kind].recordsChoices && isOpen(id);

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
        lacksMoves(step)
          ? status !== 'not run' && el('i', 'muted', `${generatesValue(kind) ? 'value' : 'moves'} not shown`)
          : inOrder(shown ?? (after === undefined ? '' : `after ${after}`)),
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

/** Says why a walk's moves are not shown. */
function missingMovesView(model: Model, { suite, walk }: RunWalk, steps: ShownStep[]): Child {
  if (includes(suite.movesLeftOut, walk))
    return [
      el('p', 'muted', 'This suite has too many sequences for the page to hold the moves of all. This prints them:'),
      commandLine(traceCommand(model, suite.index.idOf(walk), walk)),
    ];
  return (
    steps.some((step) => lacksMoves(step) && step.status !== 'not run') &&
    el(
      'p',
      'muted',
      'The run did not keep what this walk chose. It keeps that of walks that fail, and under --trace all that of every walk.',
    )
  );
}

export function explainView({ explain }: PageGroup): Child {
  const purpose = explain?.shrinks ? 'to shrink it' : 'to learn more about the cause';
  return explain && labelled(purpose, commandLine(explain.command));
}

/** Every walk has its steps and a replay command. The rest is there if its details were kept. */
export function traceView(model: Model, found: RunWalk, go: Go): Child {
  const { suite, walk, code } = found;
  const ending = model.endings[code];
  const positions = suite.groupsOf[code];
  const group: PageGroup | undefined = model.groups[positions[0]];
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
        missingMovesView(model, found, steps),
        isLeftOut && [
          el('p', 'muted', 'Its details had no room in this page. This prints them:'),
          commandLine(traceCommand(model, id, walk)),
        ],
        // The error of a walk whose tests failed only repeats theirs.
        !ending.tests && (error ? errorView(error) : borrowed),
        walkTestsView(model, walk, go),
        logsView(logs, steps, sharedLogs),
        shownState !== undefined && shownState !== '{}' && labelled('last state', el('pre', 'block', shownState)),
        attachmentsView(model, story, id),
      ),
    ),
    story?.schedule && [doubtsView(story.schedule.doubts), scheduleView(story.schedule)],
    story?.history && historyView(story.history),
    labelled('to run this walk again', commandLine(replayCommandOf(model, found))),
    group?.explain?.shrinks && explainView(group),
    positions.length > 0 &&
      labelled(
        positions.length > 1 ? 'its failures' : 'its failure',
        new Paged(positions, 10, (at) => el('p', {}, linkTo(go, cardView(at), inOrder(model.groups[at].title))))
          .element,
      ),
  ];
}
