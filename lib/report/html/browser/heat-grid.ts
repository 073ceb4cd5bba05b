import type { Outcome } from '../../../results/ending.js';
import { button, el } from './dom.js';
import { type Cell, cellOf } from './heat-cell.js';
import type { Axis, CellCounts } from './heat-counts.js';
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
  const idOf = ({ factor }: Axis, level: number): string => factor?.levels[level] ?? 'all';
  const worst = counts.failed.reduce((most, failed, at) => Math.max(most, failed / (counts.ran[at] || 1)), 0);

  const cellAt = (row: number, column: number): HTMLElement => {
    const at = row * columns.shown.length + column;
    const { figure, detail, words, className, lists } = cellOf(counts, at, worst, mapped);
    const picks = [
      { factor: rows.factor, level: rows.shown[row] },
      { factor: columns.factor, level: columns.shown[column] },
    ].filter((pick): pick is Pick => pick.factor !== undefined);
    const text = `${picks.map(({ factor, level }) => `${factor.name}=${factor.levels[level]}`).join(', ')}: ${words}`;
    return button([el('b', {}, figure), el('small', {}, detail)], () => counts.walks[at] > 0 && open(picks, lists), {
      class: `cell ${className}`,
      title: text,
      'aria-label': text,
      tabindex: at === 0 ? 0 : -1,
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
      el('tr', {}, el('td'), el('th', { class: 'axis', colspan: columns.shown.length }, columns.factor?.name)),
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
