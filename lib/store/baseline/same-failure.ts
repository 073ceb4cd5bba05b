// Decides whether a failure is one that a baseline has, leaving aside in which walks it shows.

import { groupBy } from '../../base/group-by.js';
import type { SuiteShape } from '../../plan/plan.js';
import { splitSequences } from '../../plan/sequences.js';
import { differBeyondDoubt, shareOf } from '../../results/causes/odds.js';
import type { Rate } from '../../results/claims.js';
import { OTHER_SYMPTOMS } from '../../results/ending.js';
import type { RecordedFailure } from '../history/history-records.js';
import { actionsIn } from '../history/sequence-traits.js';

/**
 * A race is more frequent on one machine than on another. So a failure counts as worse only if its rate is this many
 * times as high.
 */
const WORSE_BY = 2;

type Keyed = Pick<RecordedFailure, 'key' | 'olderKeys'>;

/** Those of `all` that have the failure's key, or failing that the most exact of its older keys. */
export function withKeyOf<Each extends Keyed>(own: Keyed, all: ReadonlyMap<string, Each[]>): Each[] {
  return [own.key, ...(own.olderKeys ?? [])].map((key) => all.get(key)).find(Boolean) ?? [];
}

export function byKey<Each extends Keyed>(failures: Each[]): Map<string, Each[]> {
  return groupBy(failures, ({ key }) => key);
}

/**
 * Whether a known failure can excuse today's. One that passed on a retry or a repetition does not excuse one that
 * always fails.
 */
export function mayExcuse(known: RecordedFailure, own: RecordedFailure): boolean {
  if (own.isFlaky) return true;
  return !known.isFlaky && (!known.isIntermittent || own.isIntermittent === true);
}

/** A failure of an earlier release has no symptoms to compare, and nor has one with too many. */
export function acceptsAnySymptom({ symptoms }: RecordedFailure): boolean {
  return !symptoms || symptoms.some(({ text }) => text === OTHER_SYMPTOMS);
}

function isWorse(now: Rate | undefined, before: Rate | undefined): boolean {
  if (!now || !before) return false;
  return shareOf(now) > WORSE_BY * shareOf(before) && differBeyondDoubt(now, before);
}

/** How a failure differs from the known ones that have its key and may excuse it, if it does. */
export function changeOf(own: RecordedFailure, known: RecordedFailure[], suite: SuiteShape): string | undefined {
  if (known.length === 0) return 'it was flaky, and now it fails every time';
  if (known.every(({ byChance }) => isWorse(own.byChance, byChance))) return 'it comes far more often';
  if (own.isSequence && !(own.symptoms && known.some(({ symptoms }) => symptoms))) {
    // Without symptoms, the examples still say which actions the sequences were shrunk to.
    const actionsOf = ({ example }: RecordedFailure): string =>
      actionsIn(splitSequences(suite, example).sequences).join(', ');
    return known.map(actionsOf).includes(actionsOf(own)) ? undefined : `takes ${actionsOf(own)}`;
  }
  if (known.some(acceptsAnySymptom)) return undefined;
  // An editor may have saved a baseline file's accents in another form.
  const texts = new Set(known.flatMap(({ symptoms = [] }) => symptoms.map(({ text }) => text.normalize())));
  const other = own.symptoms?.find(({ text }) => !texts.has(text.normalize()))?.text;
  return other === OTHER_SYMPTOMS ? 'it has too many symptoms to compare' : other;
}
