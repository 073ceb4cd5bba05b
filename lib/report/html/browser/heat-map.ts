import { formatCount } from '../../../base/counts.js';
import { type Child, el, fill, goTo, section, select } from './dom.js';
import { axisOf, type Counts, HeatCounter, influenceOf } from './heat-counts.js';
import { heatGrid } from './heat-grid.js';
import { latestOnly, type Model, type Suite } from './model.js';
import type { ShowWalks } from './walk-list.js';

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

export function heatMap(model: Model, showWalks: ShowWalks): { view: Child; show(group: number): void } {
  const suites = model.suites.filter(({ factors }) => factors.length > 0);
  const suiteOf = (group: number): Suite | undefined =>
    suites.find(({ plan }) => plan.name === model.groups[group]?.suite);
  const largest = suites.toSorted((a, b) => b.plan.count - a.plan.count)[0];
  let suite = suiteOf(0) ?? largest;
  let group: number | undefined;
  let axes: number[] | undefined;
  let margins: Counts[] | undefined;
  const [controls, grid, notes] = [el('div', 'controls'), el('div', 'scroller'), el('p', 'muted')];

  const draw = latestOnly(grid, async (signal) => {
    const counter = new HeatCounter(model, suite, group);
    const counted = margins ?? (await counter.margins(signal));
    if (signal.aborted) return;
    margins = counted;
    axes ??= chooseAxes(model, suite, group, counted);
    drawControls(axes);
    const [rows, columns] = [axes[0], axes[1]].map((at) => axisOf(suite.factors[at], counted[at]));
    const cells = await counter.cells(rows, columns, signal);
    if (signal.aborted) return;
    fill(
      grid,
      heatGrid(rows, columns, cells, (picks, hasFailures) => {
        const outcome = hasFailures && group === undefined ? 'failing' : 'any';
        showWalks({ suite, picks, group: hasFailures ? group : undefined, outcome });
      }),
    );
    const cuts = [rows, columns].map(({ factor, shown }) =>
      factor && shown.length < factor.levels.length
        ? `Of the ${formatCount(factor.levels.length)} options of ${factor.name}, these ${shown.length} fail most. `
        : '',
    );
    fill(notes, cuts, 'Choose a cell to list its walks.');
  });

  const change = (nextSuite: Suite, nextGroup?: number): void => {
    [suite, group, axes, margins] = [nextSuite, nextGroup, undefined, undefined];
    draw();
  };
  function drawControls(chosen: number[]): void {
    const names = suite.factors.map(({ name }) => name);
    const own = [...model.groups.keys()].filter((at) => model.groups[at].suite === suite.plan.name);
    const axisSelect = (label: string, axis: number): HTMLElement =>
      select(label, names, chosen[axis], (at) => {
        axes = at === chosen[1 - axis] ? chosen.toReversed() : chosen.with(axis, at);
        draw();
      });
    const focused = controls.querySelector<HTMLSelectElement>(':focus')?.name;
    const failureNames = own.map((at) => `${model.groups[at].step}: ${model.groups[at].detail.error.name}`);
    fill(
      controls,
      suites.length > 1 &&
        select(
          'Suite',
          suites.map(({ plan }) => plan.name),
          suites.indexOf(suite),
          (at) => change(suites[at]),
        ),
      own.length > 0 &&
        select('Failure', ['any', ...failureNames], own.indexOf(group ?? -1) + 1, (at) => change(suite, own[at - 1])),
      names.length > 1 && [axisSelect('Rows', 0), axisSelect('Columns', 1)],
    );
    if (focused) controls.querySelector<HTMLElement>(`[name=${focused}]`)?.focus();
  }

  if (!suite) return { view: false, show: () => {} };
  draw();
  return {
    view: section(
      'heat',
      'Heat map',
      'The share of walks that failed, among those that ran, for any two steps.',
      el('div', 'card stack', controls, grid, notes),
    ),
    show: (at) => {
      const own = suiteOf(at);
      if (own) change(own, at);
      goTo('heat');
    },
  };
}
