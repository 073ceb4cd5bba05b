import { formatCount, plural } from '../../../base/counts.js';
import { OUTCOMES, type Outcome } from '../../../results/ending.js';
import { percent } from './dom.js';
import type { CellCounts } from './heat-counts.js';

export interface Cell {
  /** What the cell shows in large and in small, and the same in full words. */
  figure: string;
  detail: string;
  words: string;
  className: string;
  /** Which walks `words` counts. Clicking the cell lists the same ones. */
  lists: 'any' | 'failed' | 'not passed' | 'failure';
}

/** `worst` is the highest rate in the map. `mapped` is the outcome of the one failure that is mapped, if only one is. */
export function cellOf(counts: CellCounts, at: number, worst: number, mapped?: Outcome): Cell {
  const [walks, ran, failed, tally] = [counts.walks[at], counts.ran[at], counts.failed[at], counts.tallyAt(at)];
  if (walks === 0) return { figure: '–', detail: '', words: 'no such walk', className: 'idle', lists: 'any' };
  const share = `${formatCount(failed)} of ${plural(ran, 'walk')}`;
  if (tally.passed === walks)
    return { figure: '✓', detail: formatCount(walks), words: `${share} failed`, className: 'clean', lists: 'any' };

  // The colour is the root of the rate relative to the worst cell, so that rare failures stay visible.
  const className = `heat-${failed === 0 ? 0 : Math.min(6, 1 + Math.round(5.4 * Math.sqrt(failed / ran / worst)))}`;
  const rate = { figure: percent(failed, ran), detail: `${formatCount(failed)}/${formatCount(ran)}`, className };
  const countOf = (outcome: Outcome): number => tally[outcome] ?? 0;
  const others = OUTCOMES.filter((outcome) => outcome !== 'passed' && countOf(outcome) > 0);
  if (mapped && failed > 0)
    return { ...rate, words: `${share} ${mapped === 'flaky' ? 'were flaky' : 'failed'} in this way`, lists: 'failure' };
  if (!mapped && String(others) === 'failed') return { ...rate, words: `${share} failed`, lists: 'failed' };

  const named = others.map((outcome) => `${formatCount(countOf(outcome))} ${outcome}`).join(', ');
  const lead = ran === 0 ? `none of ${plural(walks, 'walk')} ran: ` : mapped ? 'none failed in this way; ' : '';
  const words = `${lead}${named}${ran === 0 ? '' : `, of ${plural(walks, 'walk')}`}`;
  if (failed > 0 || countOf('failed') > 0) return { ...rate, detail: named, words, lists: 'not passed' };
  const [most] = others.sort((a, b) => countOf(b) - countOf(a));
  const detail = others.length > 1 ? named : `${formatCount(countOf(most))}/${formatCount(walks)}`;
  return { figure: most, detail, words, className: `toned ${most}`, lists: 'not passed' };
}
