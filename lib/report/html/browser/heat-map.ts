import { formatCount } from '../../../base/counts.js';
import { el, fill, refill, section, select } from './dom.js';
import { errorLine } from './error-view.js';
import { axisOf, type Counts, HeatCounter, influenceOf } from './heat-counts.js';
import { columnsBeyond, heatGrid, scrollToHottest } from './heat-grid.js';
import { latestOnly, type Model, type Suite, suiteNamed } from './model.js';
import { sidewaysButtons } from './sideways.js';
import { type Go, listing, type Part, type View } from './view.js';
import { listOfPicks } from './walk-filter.js';

const MAX_MENU_LENGTH = 120;

/** Chooses the two axes. Factors of the first cause are preferred, and then factors whose failure rates differ most. */
function chooseAxes(
  { groups }: Model,
  { factors, plan }: Suite,
  group: number | undefined,
  margins: Counts[],
): number[] {
  const { causes = [] } = groups[group ?? groups.findIndex(({ suite }) => suite === plan.name)] ?? {};
  const isInCause = (at: number): number => Number(Object.hasOwn(causes[0]?.picks ?? {}, factors[at].name));
  const influences = margins.map(influenceOf);
  const best = [...factors.keys()]
    .sort((a, b) => isInCause(b) - isInCause(a) || influences[b] - influences[a])
    .slice(0, 2);
  // The factor with more options goes along the longer side: across on a monitor, and down on a phone.
  const isWide = innerWidth > 700;
  return best.sort((a, b) => (factors[a].levels.length - factors[b].levels.length) * (isWide ? 1 : -1));
}

export function heatMap(model: Model, go: Go): Part {
  const { groups } = model;
  const suites = model.suites.filter(({ factors }) => factors.length > 0);
  const usual =
    suites.find(({ plan }) => plan.name === groups[0]?.suite) ??
    suites.toSorted((a, b) => b.plan.count - a.plan.count)[0];
  if (!usual) return { show() {} };
  let view: View | undefined;
  let counted: { suite: Suite; group?: number; margins: Counts[] } | undefined;
  let drawn = Promise.resolve();
  const [controls, grid, notes] = [el('div', 'controls'), el('div', 'scroller'), el('p', 'muted')];
  const sideways = sidewaysButtons(grid, (side) => columnsBeyond(grid, side));

  const draw = latestOnly(grid, async (signal) => {
    const suite = suiteNamed(model, view?.map) ?? usual;
    const group = view?.mapped === undefined ? undefined : Number(view.mapped);
    const counter = new HeatCounter(model, suite, group);
    const margins =
      counted?.suite === suite && counted.group === group ? counted.margins : await counter.margins(signal);
    if (signal.aborted) return;
    counted = { suite, group, margins };
    const chosen = chooseAxes(model, suite, group, margins);
    const axes = [view?.rows, view?.columns].map((name, at) =>
      name === undefined ? chosen[at] : suite.factors.findIndex((factor) => factor.name === name),
    );
    drawControls(suite, group, axes);
    // If both axes have the same step, draw a single column.
    const [rows, columns] = axes.map((at, axis) =>
      axis === 1 && at === axes[0] ? axisOf() : axisOf(suite.factors[at], margins[at]),
    );
    const cells = await counter.cells(rows, columns, signal);
    if (signal.aborted) return;
    const hadFocus = grid.matches(':focus-within');
    const mapped = groups[group ?? -1]?.detail.outcome;
    fill(
      grid,
      heatGrid(rows, columns, cells, mapped, (picks, lists) => {
        const which = lists === 'failure' ? { failure: String(group) } : { outcome: lists };
        go(listing({ suite: suite.plan.name, picks: listOfPicks(suite, picks), ...which }));
      }),
    );
    scrollToHottest(grid);
    if (hadFocus) grid.querySelector('button')?.focus();
    sideways.update();
    const cuts = [rows, columns].map(({ factor, shown }) =>
      factor && shown.length < factor.levels.length
        ? `Of the ${formatCount(factor.levels.length)} options of ${factor.name}, these ${shown.length} fail most. `
        : '',
    );
    fill(notes, cuts, 'Choose a cell to list its walks.');
  });

  function drawControls(suite: Suite, group: number | undefined, axes: number[]): void {
    const names = suite.factors.map(({ name }) => name);
    const now = { section: 'heat', map: suite.plan.name, rows: names[axes[0]], columns: names[axes[1]] };
    const change = (changes: View): void => go({ ...now, ...changes }, { stays: true });
    const suiteNames = suites.map(({ plan }) => plan.name);
    const own = [...groups.keys()].filter((at) => groups[at].suite === suite.plan.name && !groups[at].foundIn);
    const texts = own.map((at) => {
      const { test, title, step, detail } = groups[at];
      return test === undefined ? `${step}: ${errorLine(detail.error)}` : title;
    });
    // Failures with one error differ in their examples, such as in the smallest value.
    const failures = texts.map((text, at) => {
      const isShared = texts.indexOf(text) !== texts.lastIndexOf(text);
      return (isShared ? `${groups[own[at]].examples[0]} ${text}` : text).slice(0, MAX_MENU_LENGTH);
    });
    refill(
      controls,
      suites.length > 1 &&
        select('Suite', suiteNames, suites.indexOf(suite), (at) =>
          change({ map: suiteNames[at], mapped: undefined, rows: undefined, columns: undefined }),
        ),
      own.length > 0 &&
        select('Failure', ['any', ...failures], own.indexOf(group ?? -1) + 1, (at) =>
          change({ mapped: own[at - 1]?.toString() }),
        ),
      names.length > 1 && [
        select('Rows', names, axes[0], (at) => change({ rows: names[at] })),
        select('Columns', names, axes[1], (at) => change({ columns: names[at] })),
      ],
    );
  }

  return {
    element: section(
      'heat',
      'Heat map',
      'The share of walks that failed, among those that ran, for any two steps.',
      el('div', 'card stack', controls, sideways.element, grid, notes),
    ),
    show(next) {
      const isSame = view && (['map', 'mapped', 'rows', 'columns'] as const).every((key) => next[key] === view?.[key]);
      view = next;
      if (!isSame) drawn = draw();
      return drawn;
    },
  };
}
