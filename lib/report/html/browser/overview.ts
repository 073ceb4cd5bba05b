import { formatCount, formatMs, plural } from '../../../base/counts.js';
import { OUTCOMES } from '../../../results/ending.js';
import type { Counts } from '../../../results/summary.js';
import { resumeCommands, runName } from '../../commands.js';
import { button, type Child, commandLine, disclosure, el, inOrder, Paged, section } from './dom.js';
import type { Model } from './model.js';
import { type Go, listing } from './view.js';

const COVERED_SUITES_SHOWN = 3;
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

function sentenceOf({ summary: { verdict, counts, errors }, groups, groupsLeftOut, shortfall }: Model): string {
  if (counts.planned === 0) return verdict === 'passed' ? 'There was nothing to run.' : 'The run could not be made.';
  if (counts.passed === counts.planned && verdict === 'passed')
    return counts.planned === 1 ? 'The one walk passed.' : `All ${plural(counts.planned, 'walk')} passed.`;
  if (verdict === 'passed') return `None of ${plural(counts.planned, 'walk')} failed.`;
  const failed = groups.filter(({ detail, foundIn }) => detail.outcome !== 'flaky' && !foundIn);
  const count = Math.max(
    counts.failed,
    failed.reduce((sum, group) => sum + group.count, 0),
  );
  const found = groups.filter(({ foundIn }) => foundIn).length;
  // If there is no failure and no error, the shortfall's text already mentions these outcomes.
  const others =
    count + errors.length > 0 ? (['blocked', 'flaky'] as const).filter((outcome) => counts[outcome] > 0) : [];
  const ways = plural(failed.length + groupsLeftOut, 'way');
  return [
    count > 0 && `${formatCount(count)} of ${plural(counts.planned, 'walk')} failed, in ${ways}.`,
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

function coverageView({ suites }: Model): Child {
  const covered = suites.filter(({ covers }) => covers);
  const lines = covered.map(({ covers = '' }) => el('p', 'covers', inOrder(covers)));
  const rest = lines.splice(COVERED_SUITES_SHOWN);
  return [
    lines,
    rest.length > 0 && disclosure('quiet', `What ${plural(rest.length, 'more suite')} covered`, () => rest),
  ];
}

export function overview(model: Model, go: Go): HTMLElement {
  const { summary, timeline, startedAt, on, shard, origin = {}, place } = model;
  const { verdict, counts, elapsedMs, batches, runId, seed, passes } = summary;
  const about = [
    runId && runName(summary),
    shard && `shard ${shard.index}/${shard.total}`,
    on !== 'local' && on && `on ${on}`,
    startedAt && new Date(startedAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
    seed !== undefined && `--seed ${seed}`,
    passes > 1 && `${passes} passes`,
    ...Object.entries(origin).map(([name, value]) => `${name} ${value}`),
  ];
  const figures = {
    time: formatMs(elapsedMs),
    epochs: formatCount(timeline?.epochs ?? 0),
    batches: formatCount(batches),
    'at once': formatCount(timeline?.peak ?? 0),
  };
  return el(
    'header',
    `card overview ${verdict}`,
    el(
      'div',
      'verdict',
      el('span', { class: 'mark', 'aria-hidden': 'true' }, MARKS[verdict]),
      el(
        'div',
        {},
        el('h1', {}, verdict),
        el('p', 'sentence', sentenceOf(model)),
        model.comparison.map((line) => el('p', 'covers', inOrder(line))),
        coverageView(model),
        model.explained && el('p', 'muted', model.explained),
      ),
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
      el('p', 'muted about', about.filter(Boolean).join(' · ')),
    ),
    resumeCommands(summary, place).map(commandLine),
  );
}

export function suitesSection({ summary, suites }: Model, go: Go): HTMLElement {
  const badWalks = ({ counts }: (typeof summary.suites)[number]): number =>
    counts.failed + counts.blocked + counts.missing;
  const rows = new Paged(
    summary.suites.toSorted((a, b) => badWalks(b) - badWalks(a)),
    20,
    ({ name, file, counts }) => {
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
    },
  );
  return section(
    'suites',
    'Suites',
    'Their steps, and how many options each has.',
    el('div', 'card flush', rows.element),
  );
}
