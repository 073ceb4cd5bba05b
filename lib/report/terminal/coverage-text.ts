import { formatCount, plural } from '../../base/counts.js';
import type { SuitePlan } from '../../plan/plan.js';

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

/** Says what a covered or sampled suite's walks stand for. */
export function coverageText(
  { coverage, sampled, valid }: Pick<SuitePlan, 'coverage' | 'sampled' | 'valid'>,
  walks: number | bigint,
): string | undefined {
  if (sampled) return `a sample of ${formatCount(walks)} of ${roughly(valid)} walks`;
  if (!coverage) return undefined;
  const tuples = TUPLES[coverage.strength] ?? `${coverage.strength}-way combinations`;
  return `all ${formatCount(coverage.tuples)} valid ${tuples}, in ${formatCount(walks)} of ${valid === '1' ? plural(1, 'walk') : `${roughly(valid)} walks`}`;
}
