import { formatCount, formatMs, plural } from '../../../base/counts.js';
import { OUTCOMES } from '../../../results/ending.js';
import type { Counts } from '../../../results/summary.js';
import { WHOLE_FILE } from '../../../results/test-results.js';
import { resumeCommands, runName } from '../../commands.js';
import { worstFirst } from '../../shortfall.js';
import { codeCoverageText } from '../../terminal/code-coverage-text.js';
import { button, type Child, commandLine, disclosure, el, inOrder, Paged, section } from './dom.js';
import { labelled } from './error-view.js';
import type { Model } from './model.js';
import { testsTally } from './tests.js';
import { type Go, listing } from './view.js';

const LINES_SHOWN = 3;
const MARKS = { passed: '✓', failed: '✕', incomplete: '!' };

function outcomeBar(counts: Counts): HTMLElement {
  const present = OUTCOMES.filter((outcome) => counts[outcome] > 0);
  const label = present.map((outcome) => `${formatCount(counts[outcome])} ${outcome}`).join(', ');
  return el(
    'div',
    { class: 'outcome-bar', role: 'img', 'aria-label': label, title: label },
    present.map((outcome) => el('span', { class: outcome, style: `flex-grow: ${counts[outcome]}` })),
  );
}

function sentenceOf({
  summary: { verdict, counts, errors },
  groups,
  failedWalks: count,
  ways,
  shortfall,
}: Model): string {
  if (counts.planned === 0) return verdict === 'passed' ? 'There was nothing to run.' : 'The run could not be made.';
  if (counts.passed === counts.planned && verdict === 'passed')
    return counts.planned === 1 ? 'The one walk passed.' : `All ${plural(counts.planned, 'walk')} passed.`;
  if (verdict === 'passed') return `None of ${plural(counts.planned, 'walk')} failed.`;
  const found = groups.filter(({ foundIn }) => foundIn).length;
  // If there is no failure and no error, the shortfall's text already mentions these outcomes.
  const others =
    count + errors.length > 0 ? (['blocked', 'flaky'] as const).filter((outcome) => counts[outcome] > 0) : [];
  return [
    count > 0 && `${formatCount(count)} of ${plural(counts.planned, 'walk')} failed, in ${plural(ways, 'way')}.`,
    found > 0 && `explain found ${plural(found, 'more way')}.`,
    ...others.map(
      (outcome) => `${plural(counts[outcome], 'walk')} ${counts[outcome] === 1 ? 'was' : 'were'} ${outcome}.`,
    ),
    errors.length > 0 && `${plural(errors.length, 'error')} outside the walks.`,
    shortfall,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The first few of some lines, and the rest folded away under the words that `more` gives. */
function fewLines(texts: string[], more: (count: number) => string): Child {
  const lineOf = (text: string): HTMLElement => el('p', 'covers', inOrder(text));
  const rest = texts.slice(LINES_SHOWN);
  return [
    texts.slice(0, LINES_SHOWN).map(lineOf),
    rest.length > 0 && disclosure('quiet', more(rest.length), () => rest.map(lineOf)),
  ];
}

/** What the run has tried, and what it has left out. */
function scopeView(model: Model): Child {
  const { summary, suites, untested, explained } = model;
  const { budget, codeCoverage = [] } = summary;
  // A file that failed as a whole is no test.
  const tests = model.tests.filter(({ name }) => name !== WHOLE_FILE);
  const lines = [
    tests.length > 0 && `${testsTally(tests)}.`,
    ...model.comparison,
    budget &&
      `The run had a time budget of ${formatMs(budget.ms)}. The counts are of the walks that it took in that time.`,
    ...codeCoverage.map(codeCoverageText),
  ];
  return [
    lines.map((line) => line && el('p', 'covers', inOrder(line))),
    fewLines(
      suites.flatMap(({ covers }) => covers ?? []),
      (count) => `What ${plural(count, 'more suite')} covered`,
    ),
    fewLines(untested, (count) => `${formatCount(count)} more that were not tested`),
    explained && el('p', 'muted', explained),
  ];
}

export function overview(model: Model, go: Go): HTMLElement {
  const { summary, startedAt, on, shard, origin = {}, place } = model;
  const { verdict, counts, elapsedMs, runId, seed, budget, baseline } = summary;
  const about = [
    runId && runName(summary),
    shard && `shard ${shard.index}/${shard.total}`,
    on !== 'local' && on && `on ${on}`,
    startedAt && new Date(startedAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
    seed !== undefined && `--seed ${seed}`,
    ...Object.entries(origin).map(([name, value]) => `${name} ${value}`),
  ];
  const figures = { time: formatMs(elapsedMs), ...(budget && { budget: formatMs(budget.ms) }) };
  const fixed = baseline?.fixed.length ?? 0;
  const resumes = resumeCommands(summary, place);
  return el(
    'header',
    `card overview ${verdict}`,
    el(
      'div',
      'verdict',
      el('span', { class: 'mark', 'aria-hidden': 'true' }, MARKS[verdict]),
      el('div', {}, el('h1', {}, verdict), el('p', 'sentence', sentenceOf(model)), scopeView(model)),
      el(
        'dl',
        'figures',
        Object.entries(figures).map(([name, value]) => el('div', {}, el('dt', {}, name), el('dd', {}, value))),
      ),
    ),
    outcomeBar(counts),
    el(
      'div',
      'legend',
      OUTCOMES.filter((outcome) => counts[outcome] > 0).map((outcome) =>
        button([el('b', {}, formatCount(counts[outcome])), ` ${outcome}`], () => go(listing({ outcome })), {
          class: `key ${outcome}`,
        }),
      ),
      fixed > 0 &&
        button(`✓ ${plural(fixed, 'failure')} fixed`, () => go({ section: 'baseline' }), { class: 'badge passed' }),
      el('p', 'muted about', about.filter(Boolean).join(' · ')),
    ),
    resumes.length > 0 && labelled('to run the missing walks', resumes.map(commandLine)),
  );
}

export function suitesSection({ summary, suites }: Model, go: Go): HTMLElement {
  const rows = new Paged(worstFirst(summary.suites), 20, ({ name, file, counts }) => {
    const suite = suites.find(({ plan }) => plan.name === name);
    const shape = suite?.factors.map((factor) => `${factor.name} (${formatCount(factor.levels.length)})`).join(' × ');
    return el(
      'div',
      'suite',
      el(
        'div',
        {},
        button(name, () => go(listing({ suite: suite?.plan.name })), { class: 'link' }),
        ' ',
        el('span', 'muted', file),
        el('p', 'muted', inOrder(shape ?? '')),
      ),
      el(
        'div',
        {},
        el('p', 'muted', `${formatCount(counts.passed)} of ${formatCount(counts.planned)} passed`),
        outcomeBar(counts),
      ),
    );
  });
  return section(
    'suites',
    'Suites',
    'Their steps, and how many options each has.',
    el('div', 'card flush', rows.element),
  );
}
