import { formatCount, plural } from '../../../base/counts.js';
import { button, el, percent } from './dom.js';
import type { Axis, Counts } from './heat-counts.js';
import type { Pick } from './walk-filter.js';

const MOVES: Record<string, [number, number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

/** A table that is one stop for the Tab key. Arrow keys move among its cells. */
export function heatGrid(
  rows: Axis,
  columns: Axis,
  counts: Counts,
  open: (picks: Pick[], hasFailures: boolean) => void,
): HTMLElement {
  const idOf = ({ factor }: Axis, level: number): string => factor?.levels[level] ?? 'all';
  const worst = counts.failed.reduce((most, failed, at) => Math.max(most, failed / (counts.ran[at] || 1)), 0);

  const cellAt = (row: number, column: number): HTMLElement => {
    const at = row * columns.shown.length + column;
    const [walks, ran, failed] = [counts.walks[at], counts.ran[at], counts.failed[at]];
    const picks = [
      { factor: rows.factor, level: rows.shown[row] },
      { factor: columns.factor, level: columns.shown[column] },
    ].filter((pick): pick is Pick => pick.factor !== undefined);
    const idle = walks === 0 ? 'no such walk' : `none of ${plural(walks, 'walk')} ran`;
    const text = `${picks.map(({ factor, level }) => `${factor.name}=${factor.levels[level]}`).join(', ')}: ${ran === 0 ? idle : `${formatCount(failed)} of ${plural(ran, 'walk')} failed`}`;
    // The colour is the root of the rate relative to the worst cell, so that rare failures stay visible.
    const heat = failed === 0 ? 0 : Math.min(6, 1 + Math.round(5.4 * Math.sqrt(failed / ran / worst)));
    // Green is only for walks that all ran and passed.
    const isClean = counts.passed[at] === walks;
    const content =
      ran === 0
        ? '–'
        : [
            el('b', {}, isClean ? '✓' : percent(failed, ran)),
            el('small', {}, isClean ? formatCount(ran) : `${formatCount(failed)}/${formatCount(ran)}`),
          ];
    return button(content, () => walks > 0 && open(picks, failed > 0), {
      class: `cell ${ran === 0 ? 'idle' : isClean ? 'clean' : `heat-${heat}`}`,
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
    to.focus();
  };
  const heading = (scope: string, text: string): HTMLElement => el('th', { scope, title: text }, el('span', {}, text));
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
