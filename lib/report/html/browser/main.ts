// The HTML report's own code. scripts/build-page.js bundles it, and ../page.ts puts it into each report.

import { causesSection } from './causes.js';
import { button, el } from './dom.js';
import { heatMap } from './heat-map.js';
import { loadModel } from './model.js';
import { overview, suitesSection } from './overview.js';
import { timelineSection } from './timeline.js';
import { walkList } from './walk-list.js';

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
}

function onKey(event: KeyboardEvent): void {
  if (event.key !== '/' || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  document.getElementById('search')?.focus();
}

async function start(): Promise<void> {
  const model = await loadModel();
  const walks = walkList(model);
  const heat = heatMap(model, walks.show);
  const main = el(
    'main',
    {},
    overview(model, walks.show),
    causesSection(model, walks.show, heat.show),
    heat.view,
    timelineSection(model.timeline),
    model.suites.length > 0 && [walks.view, suitesSection(model, walks.show)],
    el('footer', 'muted', `combwalk ${model.version}`),
  );
  const links = [...main.querySelectorAll('section')].map(({ id, firstChild }) =>
    el('a', { href: `#${id}` }, firstChild?.firstChild?.textContent ?? id),
  );
  const theme = button('◐', switchTheme, { class: 'theme', 'aria-label': 'Switch between light and dark' });
  const bar = el(
    'div',
    'top',
    el(
      'nav',
      { 'aria-label': 'Sections' },
      el('b', `brand ${model.summary.verdict}`, 'combwalk'),
      el('div', 'links', links),
      theme,
    ),
  );
  // Replace the plain report last, so that it stays if anything above throws.
  document.getElementById('plain')?.replaceWith(bar, main);
  addEventListener('keydown', onKey);
}

start();
