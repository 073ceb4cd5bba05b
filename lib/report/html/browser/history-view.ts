// Draws a history twice: the whole of it, and a close-up of single calls. Each has a lane for each client, under the faults.

import { formatCount, plural } from '../../../base/counts.js';
import { spansOf } from '../../../base/histories/call.js';
import { historyLines, type ShownCall, secondsPrinter } from '../../../base/histories/history-text.js';
import type { ShownHistory } from '../../../results/histories.js';
import { type Child, disclosure, el } from './dom.js';
import { labelled } from './error-view.js';
import { sidewaysButtons } from './sideways.js';

const SIGNS: Record<string, string> = { o: 'ok', u: 'unknown', f: 'no-effect', w: 'waiting' };
const LEGEND = {
  ok: 'ok',
  waiting: 'waiting',
  unknown: 'unknown',
  'no-effect': 'failed, with no effect',
  band: 'fault',
  witness: 'witness',
  unexplained: 'no order explains it',
};
/** In the close-up, the time between one event and the next gets at least this many pixels. */
const EVENT_WIDTH = 24;
/** It gets more, up to this many, where the witness's calls need the room for their text. */
const MAX_EVENT_WIDTH = 72;
/** A schedule has few events, and all its calls are there to be read. */
const MAX_MOVE_WIDTH = 190;
const CHARACTER_WIDTH = 8;
const WITNESS_WORDS =
  'Each bar is one call, from its start to its answer. No order of the calls explains the red one. With the blue ones, which matter to it, it is the witness.';

/** Where a time lies in a drawing, from 0 to 1. */
type Scale = (ms: number) => number;

function placed(scale: Scale, fromMs: number, toMs = Number.POSITIVE_INFINITY): string {
  const [left, right] = [fromMs, toMs].map((ms) => 100 * Math.max(0, Math.min(1, scale(ms))));
  return `left:${left}%;width:${right - left}%`;
}

function lane(name: string, ...content: Child[]): HTMLElement {
  return el('div', 'history-lane', el('span', 'history-name', name), el('div', 'history-track', content));
}

/** A lane for each sort of fault, and the bands that tint the clients' lanes while those faults last. */
function faultViews({ faults, actors }: ShownHistory, scale: Scale): { lanes: HTMLElement[]; bands: HTMLElement } {
  const seconds = secondsPrinter([]);
  const spans = spansOf(faults).filter(({ fault, toMs = Infinity }) => scale(fault.atMs) <= 1 && scale(toMs) >= 0);
  const moments = faults.filter(({ begins, atMs }) => begins === undefined && scale(atMs) >= 0 && scale(atMs) <= 1);
  const lanes = [...new Set(spans.map(({ fault }) => fault.begins))].map((key) =>
    lane(
      'fault',
      spans
        .filter(({ fault }) => fault.begins === key)
        .map(({ fault: { label, atMs }, toMs }) => {
          const title = `${label} from ${seconds(atMs)}${toMs === undefined ? ' on' : ` to ${seconds(toMs)}`}`;
          return el('span', { class: 'history-bar band', style: placed(scale, atMs, toMs), title }, label);
        }),
    ),
  );
  const flags = moments.map(({ label, atMs }) => {
    const style = scale(atMs) > 0.8 ? `right:${100 - 100 * scale(atMs)}%` : `left:${100 * scale(atMs)}%`;
    const className = `history-flag ${scale(atMs) > 0.8 ? 'before' : 'after'}`;
    return el('span', { class: className, style, title: actors ? label : `${label} at ${seconds(atMs)}` }, label);
  });
  const bands = spans.map(({ fault, toMs }) => el('span', { style: placed(scale, fault.atMs, toMs) }));
  return { lanes: flags.length > 0 ? [...lanes, lane('', flags)] : lanes, bands: el('div', 'history-bands', bands) };
}

function chart(history: ShownHistory, scale: Scale, ticksMs: number[], lanes: Child, minWidth = 0): HTMLElement {
  const faults = faultViews(history, scale);
  const seconds = secondsPrinter(ticksMs);
  const ticks = ticksMs.map((ms) =>
    el('span', { class: 'history-flag after', style: `left:${100 * scale(ms)}%` }, seconds(ms)),
  );
  const drawing = el(
    'div',
    { class: 'history-chart', style: `min-width:${minWidth}px` },
    faults.bands,
    faults.lanes,
    lanes,
    ticks.length > 0 && lane('', ticks),
  );
  return el('div', { class: 'history-scroller', tabindex: 0 }, drawing);
}

/** A chart under the buttons that scroll it. It opens at the call that no order explains, or else at the side given. */
function scrollable(scroller: HTMLElement, side: 'start' | 'end' = 'end'): Child {
  // An element can be scrolled only once it has been laid out.
  const observer = new ResizeObserver(() => {
    if (scroller.clientWidth === 0) return;
    const target = scroller.querySelector<HTMLElement>('.unexplained');
    const middle = target && target.offsetLeft + Math.min(target.offsetWidth, scroller.clientWidth / 2) / 2;
    const sight = scroller.clientWidth - (scroller.querySelector('.history-name')?.clientWidth ?? 0);
    scroller.scrollLeft = middle === null ? (side === 'end' ? scroller.scrollWidth : 0) : middle - sight / 2;
    observer.disconnect();
  });
  observer.observe(scroller);
  return [sidewaysButtons(scroller, (side) => (side === 'left' ? 'earlier' : 'later')).element, scroller];
}

function wholeView(history: ShownHistory): HTMLElement {
  const { fromMs, toMs, calls } = history;
  const scale: Scale = (ms) => (ms - fromMs) / (toMs - fromMs);
  const lanes = history.lanes.map((signs, client) => {
    const stretches = Array.from(signs.matchAll(/(\S)\1*/g), ({ 0: run, index }) =>
      el('span', {
        class: `history-bar ${SIGNS[run[0]]}`,
        style: placed((at) => at / signs.length, index, index + run.length),
      }),
    );
    const marks = calls
      .filter((call) => call.mark && call.client === client)
      .map(({ mark, startMs, text }) =>
        el('span', { class: `history-pin ${mark}`, style: `left:${100 * scale(startMs)}%`, title: text }),
      );
    return lane(`client ${client}`, stretches, marks);
  });
  return chart(
    history,
    scale,
    [0, 1, 2, 3, 4].map((at) => fromMs + (at * (toMs - fromMs)) / 5),
    lanes,
    560,
  );
}

function callView(call: ShownCall, scale: Scale, { actors }: ShownHistory): HTMLElement {
  const { text, outcome, startMs, endMs, mark = '' } = call;
  const className = `history-bar call ${SIGNS[outcome[0]]} ${mark}`;
  return el(
    'span',
    { class: className, style: placed(scale, startMs, endMs), title: actors ? text : historyLines([call], [])[0] },
    text,
  );
}

/**
 * Draws single calls. Events are evenly spaced, whatever the time between them: only their order decides what is linearizable,
 * and a slow call would leave the others no room.
 */
export function closeUpView(history: ShownHistory): Child {
  const { calls, closeUpMs, actors } = history;
  const isShown = (ms: number, call: ShownCall): boolean =>
    call.mark !== undefined || (ms >= closeUpMs[0] && ms <= closeUpMs[1]);
  const ofCalls = calls.flatMap((call) => [call.startMs, call.endMs ?? call.startMs].filter((ms) => isShown(ms, call)));
  const [firstMs, lastMs] = [Math.min(...ofCalls), Math.max(...ofCalls)];
  const ofFaults = history.faults.map(({ atMs }) => atMs).filter((ms) => ms > firstMs && ms < lastMs);
  const times = [...new Set([...ofCalls, ...ofFaults])].sort((a, b) => a - b);
  const slots = times.length + (actors ? -0.5 : 3);
  const scale: Scale = (ms) => {
    if (ms < firstMs || ms > lastMs) return ms < firstMs ? -1 : 2;
    return (times.findIndex((each) => each >= ms) + (actors ? 0.1 : 1)) / slots;
  };
  const clients = [...new Set(calls.map(({ client }) => client))].sort((a, b) => a - b);
  const lanes = clients.map((client) =>
    lane(
      actors?.[client] ?? `client ${client}`,
      calls.filter((call) => call.client === client).map((call) => callView(call, scale, history)),
    ),
  );
  const ticksMs = times.filter((_, at) => !actors && at % 10 === 0 && at < times.length - 3);
  const needs = calls.flatMap(({ mark, text, startMs, endMs = Infinity }) =>
    mark || actors ? (CHARACTER_WIDTH * (text.length + 2)) / Math.max(1, slots * (scale(endMs) - scale(startMs))) : [],
  );
  const width = Math.min(actors ? MAX_MOVE_WIDTH : MAX_EVENT_WIDTH, Math.max(EVENT_WIDTH, ...needs));
  return scrollable(chart(history, scale, ticksMs, lanes, slots * width), actors ? 'start' : 'end');
}

export function historyView(history: ShownHistory): HTMLElement {
  const { clients, counts, calls, faults, lanes } = history;
  const hasWitness = calls.some(({ mark }) => mark);
  const outcomes = Object.entries(counts).map(([outcome, count]) => `${formatCount(count)} ${outcome}`);
  const legend = Object.entries(LEGEND).map(([name, text]) => el('span', {}, el('i', `history-key ${name}`), text));
  return el(
    'div',
    'history stack',
    labelled(
      `history of ${plural(clients, 'client')}: ${outcomes.join(', ')}`,
      scrollable(wholeView(history)),
      lanes.length < clients && el('p', 'muted', `Only the first ${lanes.length} clients are drawn.`),
    ),
    calls.length > 0 &&
      labelled(
        `${hasWitness ? 'around the witness' : 'its last calls'}, with events evenly spaced`,
        hasWitness && el('p', 'muted', WITNESS_WORDS),
        closeUpView(history),
      ),
    el('p', 'history-legend muted', legend),
    el('p', 'muted', 'A replay runs the load anew, so its calls will differ from these.'),
    disclosure('quiet', 'These calls and faults as text', () =>
      el('pre', 'block', historyLines(calls, faults).join('\n')),
    ),
  );
}
