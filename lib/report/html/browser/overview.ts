import { formatCount, plural } from '../../../base/counts.js';
import { OUTCOMES } from '../../../results/ending.js';
import type { Counts } from '../../../results/summary.js';
import { resumeCommands, runName } from '../../commands.js';
import { formatMs } from '../../text.js';
import { button, commandLine, el, paged, section } from './dom.js';
import type { Model } from './model.js';
import type { ShowWalks } from './walk-list.js';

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
  const failed = groups.filter(({ detail }) => detail.outcome !== 'flaky');
  const count = Math.max(
    counts.failed,
    failed.reduce((sum, group) => sum + group.count, 0),
  );
  const ways = plural(failed.length + groupsLeftOut, 'way');
  return [
    count > 0 && `${formatCount(count)} of ${plural(counts.planned, 'walk')} failed, in ${ways}.`,
    errors.length > 0 && `${plural(errors.length, 'error')} outside the walks.`,
    shortfall,
  ]
    .filter(Boolean)
    .join(' ');
}

export function overview(model: Model, showWalks: ShowWalks): HTMLElement {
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
      el('div', {}, el('h1', {}, verdict), el('p', 'sentence', sentenceOf(model))),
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
        button([el('b', {}, formatCount(counts[outcome])), ` ${outcome}`], () => showWalks({ outcome }), {
          class: `key ${outcome}`,
        }),
      ),
      el('p', 'muted about', about.filter(Boolean).join(' · ')),
    ),
    resumeCommands(summary, place).map(commandLine),
  );
}

export function suitesSection({ summary, suites }: Model, showWalks: ShowWalks): HTMLElement {
  const badWalks = ({ counts }: (typeof summary.suites)[number]): number =>
    counts.failed + counts.blocked + counts.missing;
  const rows = paged(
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
          button(name, () => showWalks({ suite, outcome: 'any' }), { class: 'link' }),
          ' ',
          el('span', 'muted', file),
          el('p', 'muted', [shape, suite?.covers].filter(Boolean).join(': ')),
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
  return section('suites', 'Suites', 'Their steps, and how many options each has.', el('div', 'card flush', rows));
}
