// The HTML report's own code. scripts/build-page.js bundles it, and ../page.ts puts it into each report.

import { printedCommands } from '../../../base/command.js';
import { baselineSection } from './baseline.js';
import { causesSection } from './causes.js';
import { codeCoverageSection } from './code-coverage.js';
import { bringIntoSight, button, el } from './dom.js';
import { heatMap } from './heat-map.js';
import { loadModel } from './model.js';
import { overview, suitesSection } from './overview.js';
import { testList } from './test-list.js';
import { timelineSection } from './timeline.js';
import { addressOf, type Go, linkTo, type View, viewAt } from './view.js';
import { Visits } from './visits.js';
import { walkList } from './walk-list.js';

const UNKNOWN_ADDRESS = 'This address names something that is not in this report, so here is the overview.';

/** The gap between the bar at the top and whatever a link brings into sight, in pixels. */
const GAP = 14;

function onKey(event: KeyboardEvent): void {
  if (event.key !== '/' || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  document.getElementById('search')?.focus();
}

async function start(): Promise<void> {
  const model = await loadModel();
  printedCommands.start = model.commandStart;
  let view: View = {};
  const show = async (next: View): Promise<void> => {
    view = next;
    document.documentElement.dataset.theme = view.theme ?? '';
    await Promise.all(parts.map((part) => part.show(view)));
  };
  /** Scrolls at once, and again when all parts have their heights, unless the reader has moved on by then. */
  const showAndScroll = async (next: View, scroll: () => void): Promise<void> => {
    const shown = show(next);
    scroll();
    const focused = document.activeElement;
    await shown;
    if (view === next && next.section !== undefined && [focused, document.body].includes(document.activeElement))
      scroll();
  };
  /** Goes to the card or row that a view names, or else to its section. */
  const reveal = (named: View): void => {
    const section = sections.find(({ id }) => id === named.section);
    if (section) bringIntoSight(parts.find(({ element }) => element === section)?.targetOf?.(named) ?? section);
    else scrollTo(0, 0);
  };
  const go: Go = (changes, { replaces, stays, afresh } = {}) => {
    const next = { ...(afresh ? { theme: view.theme } : view), ...changes };
    if (addressOf(next) !== addressOf(view)) visits[replaces ? 'replace' : 'push'](addressOf(next));
    note.hidden = true;
    void (changes.section && !stays ? showAndScroll(next, () => reveal(changes)) : show(next));
  };
  /** With `returns`, an entry of the browser's history that the reader has seen before opens where it was left. */
  const showAddress = async (returns: boolean): Promise<void> => {
    const spot = visits.arrive();
    const named = viewAt(
      location.hash,
      model,
      sections.map(({ id }) => id),
    );
    note.hidden = named !== undefined;
    // The theme is the reader's choice and no part of a spot, so going back does not undo it.
    const next = { ...named, theme: spot ? (view.theme ?? named?.theme) : (named?.theme ?? view.theme) };
    if (named && next.theme !== named.theme) visits.replace(addressOf(next));
    if (!spot || !returns) return showAndScroll(next, () => reveal(next));
    await show(next);
    if (view === next) visits.scrollTo(spot);
  };

  const parts = [causesSection, testList, heatMap, walkList].map((make) => make(model, go));
  const [causes, tests, heat, walks] = parts;
  const note = el('p', { class: 'card news flaky', role: 'alert', hidden: true }, UNKNOWN_ADDRESS);
  const main = el(
    'main',
    {},
    note,
    overview(model, go),
    causes.element,
    baselineSection(model),
    tests.element,
    codeCoverageSection(model),
    heat.element,
    timelineSection(model),
    model.suites.length > 0 && [walks.element, suitesSection(model, go)],
    el('footer', 'muted', `combwalk ${model.version}`),
  );
  const sections = [...main.querySelectorAll('section')];
  const visits = new Visits(main);
  const links = sections.map(({ id, firstChild }) =>
    linkTo(go, { section: id }, firstChild?.firstChild?.textContent ?? id, { afresh: false }),
  );
  const switchTheme = (): void => {
    const isDark = view.theme ? view.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
    go({ theme: isDark ? 'light' : 'dark' }, { replaces: true });
  };
  const bar = el(
    'div',
    'top',
    el(
      'nav',
      { 'aria-label': 'Sections' },
      el('b', `brand ${model.summary.verdict}`, 'combwalk'),
      el('div', 'links', links),
      button('◐', switchTheme, { class: 'theme', 'aria-label': 'Switch between light and dark' }),
    ),
  );
  // Replace the plain report last, so that it stays if anything above throws.
  document.getElementById('plain')?.replaceWith(bar, main);
  // On a phone the bar's links may wrap, so its height is measured.
  const clearTheBar = (): void => {
    document.documentElement.style.scrollPaddingTop = `${bar.offsetHeight + GAP}px`;
  };
  clearTheBar();
  addEventListener('resize', clearTheBar);
  addEventListener('keydown', onKey);
  addEventListener('popstate', () => showAddress(true));
  // A reload shows what the address names, as it would to anyone who is sent that address.
  const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
  await showAddress(navigation?.type === 'back_forward');
}

start();
