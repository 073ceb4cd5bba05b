// The HTML report's own code. scripts/build-page.js bundles it, and ../page.ts puts it into each report.

import { printedCommands } from '../../../base/command.js';
import { causesSection } from './causes.js';
import { button, el, goTo } from './dom.js';
import { heatMap } from './heat-map.js';
import { loadModel } from './model.js';
import { overview, suitesSection } from './overview.js';
import { testsSection } from './test-list.js';
import { timelineSection } from './timeline.js';
import { addressOf, type Go, type View, viewAt } from './view.js';
import { walkList } from './walk-list.js';

const UNKNOWN_ADDRESS = 'This address names something that is not in this report, so here is the overview.';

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
    await Promise.all([causes, heat, walks].map((part) => part.show(view)));
  };
  const go: Go = (changes, { replaces, stays } = {}) => {
    const next = { ...view, ...changes };
    note.hidden = true;
    try {
      if (addressOf(next) !== addressOf(view))
        history[replaces ? 'replaceState' : 'pushState'](null, '', addressOf(next));
    } catch {
      // Ignore the error: a frame may forbid changes of its address, and a browser limits their rate.
    }
    void show(next);
    if (changes.section && !stays) goTo(changes.section);
  };
  const showAddress = async (): Promise<void> => {
    const named = viewAt(
      location.hash,
      model,
      sections.map(({ id }) => id),
    );
    note.hidden = named !== undefined;
    await show(named ?? {});
    // Only now do the parts above the section have their heights.
    if (view.section) goTo(view.section);
    else scrollTo(0, 0);
    if (view.section === 'walks') main.querySelector('.walk[open]')?.scrollIntoView({ block: 'nearest' });
  };

  const [causes, heat, walks] = [causesSection, heatMap, walkList].map((make) => make(model, go));
  const note = el('p', { class: 'card finding flaky', role: 'alert', hidden: true }, UNKNOWN_ADDRESS);
  const main = el(
    'main',
    {},
    note,
    overview(model, go),
    causes.element,
    testsSection(model),
    heat.element,
    timelineSection(model.timeline),
    model.suites.length > 0 && [walks.element, suitesSection(model, go)],
    el('footer', 'muted', `combwalk ${model.version}`),
  );
  const sections = [...main.querySelectorAll('section')];
  const links = sections.map(({ id, firstChild }) => {
    const onclick = (event: MouseEvent): void => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go({ section: id });
    };
    return el('a', { href: `#${id}`, onclick }, firstChild?.firstChild?.textContent ?? id);
  });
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
  history.scrollRestoration = 'manual';
  addEventListener('keydown', onKey);
  addEventListener('popstate', showAddress);
  await showAddress();
}

start();
