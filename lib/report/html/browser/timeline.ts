import { formatCount, formatMs, plural } from '../../../base/counts.js';
import type { Bar } from '../page-data.js';
import { button, type Child, el, fill, section } from './dom.js';
import type { Model } from './model.js';

const MAX_ZOOM = 256;
const TICK_STEPS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800];
const TICK_STEPS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 500, ...TICK_STEPS_S.map((seconds) => seconds * 1000)];
const HINT = 'Point at a bar, or use the arrow keys, for its details.';
const KINDS = { epoch: 'Epoch', serial: 'Serial action', undo: 'Undo', fixtures: 'Fixtures', batch: 'Batch' };

function describe({ kind, label, from, to, walks, failed, flaky, blocked, worker, joined }: Bar): string {
  return [
    `${KINDS[kind]}: ${label}${joined ? `, and the next ${formatCount(joined - 1)}` : ''}`,
    walks && plural(walks, 'walk'),
    failed && (walks ? `${formatCount(failed)} failed` : 'failed'),
    flaky && `${formatCount(flaky)} flaky`,
    blocked && `${formatCount(blocked)} blocked`,
    `${formatMs(to - from)}, from ${formatMs(from)}`,
    worker,
  ]
    .filter(Boolean)
    .join(' · ');
}

/** About `count` evenly spaced, round times at which to label the axis. */
function ticksOf(endMs: number, count: number): number[] {
  const step = TICK_STEPS_MS.find((each) => each * count >= endMs) ?? Math.ceil(endMs / count / 3_600_000) * 3_600_000;
  return Array.from({ length: Math.ceil(endMs / step - 0.4) }, (_, at) => at * step);
}

export function timelineSection({ timeline, summary }: Model): Child {
  if (!timeline || timeline.lanes.length === 0) return false;
  const { lanes, endMs, epochs, peak } = timeline;
  const share = (ms: number): string => `${(100 * ms) / endMs}%`;
  const batchLanes = lanes.filter(({ kind }) => kind === 'batches').length;
  const batchHeight = Math.max(2, Math.min(22, Math.floor(360 / batchLanes)));
  const heightOf = (kind: string): string => `height: ${kind === 'batches' ? batchHeight : 28}px`;
  const readout = el('p', { class: 'readout muted', 'aria-live': 'polite' }, HINT);

  let [laneAt, barAt] = [0, -1];
  const choose = (lane: number, bar: number): void => {
    views[laneAt][barAt]?.classList.remove('chosen');
    [laneAt, barAt] = [lane, bar];
    views[lane][bar].classList.add('chosen');
    fill(readout, describe(lanes[lane].bars[bar]));
  };
  const views: HTMLElement[][] = lanes.map(({ bars, kind }, lane) =>
    bars.map((bar, at) => {
      const { from, to, failed = 0, flaky = 0, walks = 0, label, short = label } = bar;
      const style = `left: ${share(from)}; width: ${share(to - from)}; --failed: ${(100 * (failed || flaky)) / (walks || 1)}%`;
      const attributes = {
        class: `bar ${bar.kind}${failed > 0 ? ' has-failed' : flaky > 0 ? ' has-flaky' : ''}`,
        style,
        onpointerenter: () => choose(lane, at),
      };
      return el('div', attributes, kind !== 'batches' && el('span', {}, short));
    }),
  );
  const onkeydown = (event: KeyboardEvent): void => {
    const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const lane = laneAt + ({ ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0);
    if ((!across && lane === laneAt) || !lanes[lane]) return;
    event.preventDefault();
    const { bars } = lanes[lane];
    const now = lanes[laneAt].bars[Math.max(barAt, 0)].from;
    const bar = across ? barAt + across : bars.filter(({ to }) => to <= now).length;
    choose(lane, Math.max(0, Math.min(bars.length - 1, bar)));
    views[laneAt][barAt].scrollIntoView({ block: 'nearest', inline: 'nearest' });
  };

  const axis = el('div', 'time-axis');
  const plot = el(
    'div',
    'plot',
    lanes.map(({ kind }, at) =>
      el(
        'div',
        { class: `lane ${kind}${kind === 'batches' && batchHeight < 8 ? ' thin' : ''}`, style: heightOf(kind) },
        views[at],
      ),
    ),
    axis,
  );
  const scroller = el(
    'div',
    { class: 'scroller', tabindex: 0, role: 'application', 'aria-label': `Timeline. ${HINT}`, onkeydown },
    plot,
  );
  let zoom = 1;
  const zoomBy = (factor: number): void => {
    const middle = (scroller.scrollLeft + scroller.clientWidth / 2) / (scroller.scrollWidth || 1);
    zoom = Math.max(1, Math.min(MAX_ZOOM, zoom * factor));
    plot.style.width = `${100 * zoom}%`;
    const label = (ms: number): string => (zoom > 1 && ms >= 1000 ? `${ms / 1000} s` : formatMs(ms));
    fill(
      axis,
      ticksOf(endMs, zoom * (innerWidth > 700 ? 10 : 4)).map((ms) =>
        el('span', { style: `left: ${share(ms)}` }, label(ms)),
      ),
    );
    scroller.scrollLeft = middle * scroller.scrollWidth - scroller.clientWidth / 2;
  };
  zoomBy(1);

  const names = lanes.map(({ name, kind }, at) =>
    el('div', { style: heightOf(kind) }, name !== lanes[at - 1]?.name && name),
  );
  const all = lanes.flatMap(({ bars }) => bars);
  const has = (...kinds: Bar['kind'][]): boolean => all.some(({ kind }) => kinds.includes(kind));
  const keys = {
    batch: 'batch',
    failed: all.some(({ failed }) => failed) && 'failed',
    flaky: all.some(({ flaky }) => flaky) && 'flaky',
    serial: has('serial') && 'serial action',
    undo: has('undo', 'fixtures') && 'undo or fixtures',
  };
  const figures = [
    plural(epochs, 'epoch'),
    plural(summary.batches, 'batch', 'batches'),
    `${formatCount(peak)} at once`,
    summary.passes > 1 && `${formatCount(summary.passes)} passes`,
  ];
  return section(
    'timeline',
    'Timeline',
    has('serial')
      ? 'A serial action runs alone. Then the batches of its epoch run side by side.'
      : 'The batches of walks, as they ran side by side.',
    el(
      'div',
      'card stack',
      el(
        'div',
        'legend',
        Object.entries(keys).map(([kind, text]) => text && el('span', `key ${kind}`, text)),
        el(
          'span',
          'actions about',
          el('span', 'muted work', figures.filter(Boolean).join(' · ')),
          button('−', () => zoomBy(0.5), { 'aria-label': 'Zoom out' }),
          button('+', () => zoomBy(2), { 'aria-label': 'Zoom in' }),
        ),
      ),
      el('div', 'timeline', el('div', 'lane-names muted', names), scroller),
      readout,
    ),
  );
}
