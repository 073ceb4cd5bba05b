import type { AbsentFailure } from '../../../results/comparison.js';
import { type Child, el, inOrder, Paged, section } from './dom.js';
import type { Model } from './model.js';

function listOf(failures: AbsentFailure[], tone: string, label: string, meaning: string): Child {
  const rows = new Paged(failures, 5, ({ title, message, note }) =>
    el(
      'div',
      'absent',
      el('div', 'title', el('span', 'badge', label), el('h3', {}, inOrder(title))),
      el('p', 'muted', `It failed with: ${message}`, note && ` (${note})`),
    ),
  );
  return failures.length > 0 && el('div', `card news stack ${tone}`, el('p', {}, meaning), rows.element);
}

/** The failures of the baseline that the run does not have. */
export function baselineSection({ summary: { baseline } }: Model): Child {
  if (!baseline || baseline.fixed.length + baseline.unseen.length === 0) return false;
  return section(
    'baseline',
    baseline.unseen.length > 0 ? 'Baseline' : 'Fixed',
    `The failures of ${baseline.name} that this run does not have.`,
    el(
      'div',
      'stack',
      listOf(baseline.fixed, 'passed', '✓ fixed', 'The walks that used to fail ran again, and passed.'),
      listOf(
        baseline.unseen,
        'skipped',
        'not seen',
        'These are not shown to be fixed: some of their walks did not run, or ended in another way.',
      ),
    ),
  );
}
