import { command } from '../../../base/command.js';
import type { Attachment } from '../../../results/details.js';
import { movesAsSteps, routeOfWalk, shownStepsOf } from '../../../results/groups.js';
import type { ShownStep } from '../../../results/summary.js';
import { includes } from '../../../space/ranges.js';
import { originOf, replayCommand } from '../../commands.js';
import { formatMs } from '../../text.js';
import type { Story } from '../page-data.js';
import { type Child, commandLine, disclosure, el } from './dom.js';
import { errorView, labelled, logsView } from './error-view.js';
import type { Model, Suite } from './model.js';

const MARKS = { passed: '✓', failed: '✕', stopped: '!', 'not run': '·' };
/** Image types, by the start of their base64. SVG is left out, since it can hold scripts. */
const IMAGES = { iVBORw0KGg: 'png', '/9j/': 'jpeg', R0lGOD: 'gif' };

export function stepsView(steps: ShownStep[], story?: Omit<Story, 'walk'>): HTMLElement {
  const items = steps.map((step, at) => {
    const { name, kind, id, after, status } = step;
    const isQuiet = (kind === 'use' || kind === 'invariant') && (status === 'passed' || status === 'not run');
    if (isQuiet) return false;
    const hasCode = !['param', 'rows', 'fixture'].includes(kind);
    const timed = story?.steps?.find((each) => each.at === at && each.move === undefined);
    const barrier = story?.barriers?.find((each) => each.at === at);
    const note = (text: string): HTMLElement => el('pre', 'note', text);
    const moves = movesAsSteps(step).map((move, place) => {
      const isOwn = (each: { at?: number; move?: number }): boolean => each.at === at && each.move === place;
      const lines = [
        ...(story?.logs ?? []).filter(isOwn).map(({ text }) => text),
        ...(story?.steps ?? []).filter(isOwn).map(({ shownState }) => shownState),
      ];
      const tick = el('span', { class: 'tick', role: 'img', 'aria-label': move.status }, MARKS[move.status]);
      return el(
        'li',
        move.status.replace(' ', '-'),
        tick,
        el('span', 'name', place === 0 ? name : ''),
        el('span', 'pick', move.id),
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
        id ?? (after === undefined ? '' : `after ${after}`),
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

function attachmentView({ name, encoding, data }: Attachment): HTMLElement {
  if (encoding === 'utf8') return disclosure('quiet', name, () => el('pre', 'block', data));
  const type = Object.entries(IMAGES).find(([start]) => data.startsWith(start))?.[1];
  return el(
    'p',
    {},
    el('a', { download: name, href: `data:application/octet-stream;base64,${data}` }, name),
    type && el('img', { alt: name, src: `data:image/${type};base64,${data}` }),
  );
}

function replayFor({ summary, place, shardWalks }: Model, id: string, walk: number): string {
  const shard = shardWalks.findIndex((walks) => includes(walks, walk));
  // The walks of a missing shard are in no run, but their ids are enough.
  return shard < 0 ? command(['replay', '--', id], []) : replayCommand(id, ...originOf(summary, place, shard));
}

/** Every walk has its steps and a replay command. The rest is there if its details were kept. */
export function traceView(model: Model, suite: Suite, walk: number, code: number): Child {
  const ending = model.endings[code];
  const group = model.groups[suite.groupOf[code]];
  const story = model.stories.get(walk);
  const { attachments = [], leftOut = [], error, logs, shownState } = story ?? {};
  const borrowed = !error &&
    group && [
      ending.errorClass !== undefined &&
        el('p', 'muted', `Its own details are not in this report. It failed at the same line as ${group.examples[0]}:`),
      errorView(group.detail.error),
    ];
  return [
    el(
      'div',
      'trace',
      labelled('steps', stepsView(shownStepsOf(routeOfWalk(suite.index, walk), ending), story)),
      el(
        'div',
        'stack',
        ending.reason !== undefined && labelled('reason', el('p', {}, ending.reason)),
        error ? errorView(error) : borrowed,
        logsView(logs),
        shownState !== undefined && shownState !== '{}' && labelled('last state', el('pre', 'block', shownState)),
        attachments.length + leftOut.length > 0 &&
          labelled(
            'attachments',
            attachments.map(attachmentView),
            leftOut.map((name) =>
              el('p', 'muted', `${name} is too large for this page: \`combwalk pull\` fetches it.`),
            ),
          ),
      ),
    ),
    commandLine(replayFor(model, suite.index.idOf(walk), walk)),
  ];
}
