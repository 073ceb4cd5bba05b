import { formatCount, plural } from '../../base/counts.js';
import type { Breadth } from '../../results/breadth.js';
import type { Summary } from '../../results/summary.js';

const TUPLES = ['', 'options', 'pairs', 'triples'];
const MAGNITUDES = ['million', 'billion', 'trillion'];

/** `2.4 million`, or beyond the words for it, `1.3 × 10^27`. */
function roughly(count: string): string {
  if (count.length <= 6) return formatCount(count);
  const magnitude = Math.floor((count.length - 1) / 3);
  const word = MAGNITUDES[magnitude - 2];
  const whole = word ? count.length - 3 * magnitude : 1;
  const lead = `${count.slice(0, whole)}.${count[whole]}`.replace(/\.0$/, '');
  return word ? `${lead} ${word}` : `${lead} × 10^${count.length - 1}`;
}

type Facts = Pick<Summary['suites'][number], 'coverage' | 'sampled' | 'valid'>;

const tuplesWord = (strength: number): string => TUPLES[strength] ?? `${strength}-way combinations`;

/** Says what a covered or sampled suite's walks stand for, if they all run. */
export function coverageText({ coverage, sampled, valid }: Facts, walks: number | bigint): string | undefined {
  if (sampled) return `a sample of ${formatCount(walks)} of ${roughly(valid)} walks`;
  if (!coverage) return undefined;
  return `all ${formatCount(coverage.tuples)} valid ${tuplesWord(coverage.strength)}, in ${formatCount(walks)} of ${valid === '1' ? plural(1, 'walk') : `${roughly(valid)} walks`}`;
}

/** `all pairs, 61% of triples, in 212 of 1 million walks`. A share is rounded down, so that 100% means all. */
export function breadthText({ walks, of, tuples }: Breadth): string {
  if (String(walks) === of) return walks === 1 ? 'its one combination' : `all ${formatCount(walks)} combinations`;
  const whole = tuples.findLastIndex(({ held, valid }) => held === valid);
  const shares = tuples
    .slice(Math.max(0, whole))
    .map(
      ({ strength, held, valid }) =>
        `${held === valid ? 'all' : `${Math.floor((100 * held) / valid)}% of`} ${tuplesWord(strength)}`,
    );
  return [...shares, `${shares.length > 0 ? 'in ' : ''}${formatCount(walks)} of ${roughly(of)} combinations`].join(
    ', ',
  );
}

/** Says what a run has shown of a suite that is covered or sampled, or of which a time budget took a part. */
export function reachText(suite: Summary['suites'][number]): string | undefined {
  const { coverage, reach, counts, breadth } = suite;
  const planned = coverageText(suite, reach?.selected ?? counts.planned);
  if (!planned) return breadth && breadth.of !== '1' ? breadthText(breadth) : undefined;
  // A summary of release 0.1 does not say how far its walks came.
  if (!reach) return counts.passed === counts.planned ? planned : `planned as ${planned}`;
  if (reach.ended === reach.selected) return planned;
  if (!coverage) return `${planned}, of which ${formatCount(reach.ended)} ran to the end`;
  return `${formatCount(reach.tuples ?? 0)} of ${formatCount(coverage.tuples)} valid ${tuplesWord(coverage.strength)}, since ${formatCount(reach.ended)} of its ${plural(reach.selected, 'walk')} ran to the end`;
}
