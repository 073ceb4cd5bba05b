import type { Failure } from '../../results/summary.js';
import { conditionText, picksText } from './picks-text.js';
import { movesLine, subjectOf, unshrunkText } from './sequence-text.js';

/** A longer value is cut in the sentence. The example's steps have it whole. */
const MAX_SHOWN_LENGTH = 2000;

/** Says with which generated values a failure comes, and which other picks it needs. */
export function valueLines(failure: Failure): string[] {
  const { values = {}, shrinking = {}, sequence, shared, literals } = failure;
  const { unshrunk, isUnsteady, needs, hasOtherWays, needsWithOtherValues, examples = [], seeds = {} } = shrinking;
  const named = namedLiterals(values);
  const s = named.length > 1 ? 's' : '';
  const lead = unshrunk || isUnsteady ? `Value${s}` : `Smallest value${s} found`;
  const subject =
    named.length === 0
      ? 'this sequence'
      : `${s ? 'these values' : 'this value'}${sequence ? ` and ${subjectOf(failure)}` : ''}`;
  const condition = Object.entries(needs ?? {});
  const wider = needsWithOtherValues && Object.entries(needsWithOtherValues);
  const lines = [
    named.length > 0 && `${lead}: ${named.join(', ')}${unshrunk ? `, ${unshrunkText(unshrunk, 'value')}` : ''}`,
    movesLine(failure),
    condition.length > 0 &&
      `With ${subject}, it fails ${hasOtherWays ? '' : 'only '}when ${conditionText(condition, literals)}`,
    wider &&
      `Other values fail in the same way ${wider.length > 0 ? `when ${conditionText(wider, literals)}` : 'with all other picks'}`,
    ...examples.map((each) => `Failing example: ${namedLiterals(each).join(', ')}`),
    !needs && shared && `All of these walks have ${picksText(shared, literals)}`,
    ...Object.entries(seeds).map(
      ([name, seed]) =>
        `The value of ${name} cannot be stored, so it is kept by its seed, ${seed}: a replay needs the same arbitrary`,
    ),
  ];
  return lines.filter((line) => typeof line === 'string');
}

function namedLiterals(values: Record<string, string>): string[] {
  return Object.entries(values).map(([name, literal]) => {
    const shown = literal.length > MAX_SHOWN_LENGTH ? `${literal.slice(0, MAX_SHOWN_LENGTH)}…` : literal;
    // Generated rows have no name of the user's.
    return name.startsWith('(params') ? shown : `${name}=${shown}`;
  });
}
