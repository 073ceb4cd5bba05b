import { formatCount, plural } from '../../../base/counts.js';
import type { Outcome } from '../../../results/ending.js';
import { button, el } from './dom.js';
import { type Cell, cellOf } from './heat-cell.js';
import type { Axis, CellCounts } from './heat-counts.js';
import type { Side } from './sideways.js';
import type { Pick } from './walk-filter.js';

const MOVES: Record<string, [number, number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};
const HEADING_GAP = 8;

/** A table that is one stop for the Tab key. Arrow keys move among its cells. */
export function heatGrid(
  rows: Axis,
  columns: Axis,
  counts: CellCounts,
  mapped: Outcome | undefined,
  open: (picks: Pick[], lists: Cell['lists']) => void,
): HTMLElement {
  const idOf = ({ factor }: Axis, level: number): string => factor?.shown[level] ?? 'all';
  const worst = counts.failed.reduce((most, failed, at) => Math.max(most, failed / (counts.ran[at] || 1)), 0);

  const cellAt = (row: number, column: number): HTMLElement => {
    const at = row * columns.shown.length + column;
    const { figure, detail, words, className, lists } = cellOf(counts, at, worst, mapped);
    const picks = [
      { factor: rows.factor, level: rows.shown[row] },
      { factor: columns.factor, level: columns.shown[column] },
    ].filter((pick): pick is Pick => pick.factor !== undefined);
    const text = `${picks.map(({ factor, level }) => `${factor.name}=${factor.shown[level]}`).join(', ')}: ${words}`;
    return button([el('b', {}, figure), el('small', {}, detail)], () => counts.walks[at] > 0 && open(picks, lists), {
      class: `cell ${className}`,
      title: text,
      'aria-label': text,
      tabindex: at === 0 ? 0 : -1,
      'data-rate': counts.failed[at] > 0 && counts.failed[at] / counts.ran[at],
    });
  };
  const cells = rows.shown.map((_, row) => columns.shown.map((_, column) => cellAt(row, column)));
  const onkeydown = (event: KeyboardEvent): void => {
    const from = event.target as HTMLElement;
    const row = cells.findIndex((each) => each.includes(from));
    const move = MOVES[event.key];
    if (!move || row < 0) return;
    event.preventDefault();
    const to = cells[row + move[0]]?.[cells[row].indexOf(from) + move[1]];
    if (!to) return;
    for (const cell of cells.flat()) cell.tabIndex = cell === to ? 0 : -1;
    to.focus({ preventScroll: true });
    // Leave a margin when scrolling, since the rows' headings stay fixed and would hide the cell.
    to.style.scrollMarginLeft = `${(to.closest('tr')?.firstElementChild?.clientWidth ?? 0) + HEADING_GAP}px`;
    to.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  };
  const heading = (scope: string, text: string): HTMLElement =>
    el('th', { scope, title: text }, el('span', { dir: 'auto' }, text));
  return el(
    'table',
    { class: `heat${columns.shown.length > 12 ? ' dense' : ''}`, onkeydown },
    el(
      'thead',
      {},
      el(
        'tr',
        {},
        el('td'),
        el('th', { class: 'axis', colspan: columns.shown.length }, el('span', 'across', columns.factor?.name)),
      ),
      el(
        'tr',
        {},
        el('th', 'axis', el('span', {}, rows.factor?.name)),
        columns.shown.map((level) => heading('col', idOf(columns, level))),
      ),
    ),
    el(
      'tbody',
      {},
      rows.shown.map((level, row) =>
        el(
          'tr',
          {},
          heading('row', idOf(rows, level)),
          cells[row].map((cell) => el('td', {}, cell)),
        ),
      ),
    ),
  );
}

/** The stretch of the window in which a grid's cells can be seen. The rows' headings cover the rest of its scroller. */
function sightOf(scroller: HTMLElement): { left: number; right: number } {
  const { left, right } = scroller.getBoundingClientRect();
  return { left: left + (scroller.querySelector('tbody th')?.clientWidth ?? 0), right };
}

/** Scrolls a grid sideways until the cell with the highest rate is in sight. */
export function scrollToHottest(scroller: HTMLElement): void {
  scroller.scrollLeft = 0;
  const rateOf = (cell: HTMLElement): number => Number(cell.dataset.rate);
  const [hottest] = [...scroller.querySelectorAll<HTMLElement>('[data-rate]')].sort((a, b) => rateOf(b) - rateOf(a));
  const [cell, sight] = [hottest?.getBoundingClientRect(), sightOf(scroller)];
  if (cell && cell.right > sight.right) scroller.scrollLeft = (cell.left + cell.right - sight.left - sight.right) / 2;
}

/** Says how many columns of a grid lie beyond one side of its scroller, and how many of those have failures. */
export function columnsBeyond(scroller: HTMLElement, side: Side): string {
  const sight = sightOf(scroller);
  const beyond = [...scroller.querySelectorAll<HTMLTableCellElement>('[scope=col]')].filter((heading) => {
    const { left, right } = heading.getBoundingClientRect();
    return side === 'left' ? left < sight.left - 1 : right > sight.right + 1;
  });
  const hot = new Set([...scroller.querySelectorAll('[data-rate]')].map((cell) => cell.closest('td')?.cellIndex));
  const failing = beyond.filter(({ cellIndex }) => hot.has(cellIndex)).length;
  return `${plural(beyond.length, 'more column')}${failing > 0 ? `, ${formatCount(failing)} with failures` : ''}`;
}
