// Shows the schedule that a walk took at its race: as a list of moves, and drawn as a history is, with a lane for each actor.

import { DEVIATION_MARK, type ShownSchedule } from '../../../results/schedules.js';
import { type Child, el, inOrder } from './dom.js';
import { labelled } from './error-view.js';
import { closeUpView } from './history-view.js';

const MARK_WORDS = `By default an actor goes on until it ends or has to wait. ${DEVIATION_MARK} marks each deviation from that.`;
const DRAWING_WORDS =
  'Each bar is one gated call, from when it runs until its caller gets the answer. A grey call has failed, and an amber one has had no answer, or one that was lost.';

export const doubtsView = (doubts: string[]): Child[] => doubts.map((line) => el('span', 'doubt', inOrder(line)));

export function scheduleView({ lines, deviations, history }: ShownSchedule): HTMLElement {
  const items = lines.map(({ actor, text, isDeviation, ends }) =>
    el(
      'li',
      isDeviation ? 'deviation' : {},
      isDeviation
        ? el('span', { class: 'tick', role: 'img', 'aria-label': 'deviation' }, DEVIATION_MARK)
        : el('span', 'tick'),
      el('span', 'name', inOrder(actor)),
      el('span', 'pick', inOrder(text), ends && el('small', 'ends muted', inOrder(ends))),
    ),
  );
  return el(
    'div',
    'history stack',
    labelled('its schedule', el('ol', 'steps schedule', items), deviations > 0 && el('p', 'muted', MARK_WORDS)),
    history.calls.length > 0 && labelled('its calls, by actor', closeUpView(history), el('p', 'muted', DRAWING_WORDS)),
  );
}
