import { formatCount, plural } from '../../base/counts.js';
import type { Cause } from '../../results/claims.js';
import { wantsShrinking } from '../../results/sequences.js';
import type { Failure } from '../../results/summary.js';
import { type Condition, conditionText, hasChoices, listText, picksText, withText } from './picks-text.js';
import { movesLine } from './sequence-text.js';
import { chanceText, sharedStateLines } from './unsteady-text.js';
import { valueLines } from './value-text.js';

const LINES_SHOWN = 6;
const TIES_SHOWN = 2;

/** Several causes joined into one. */
interface Folded extends Omit<Cause, 'picks' | 'withExplain'> {
  picks: Condition;
  /** Its failed walks, with those of `explain`. */
  walks: number;
  ties: Cause['picks'][];
  /** Picks that were never varied, from a tie that adds them to the cause's own. */
  unvaried?: Cause['picks'];
}

/** Says what causes a failure, in lines of plain text. They hold users' names and ids, which the caller must escape. */
export function causeLines(failure: Failure): string[] {
  const { sequence, messages, hints = {}, detail } = failure;
  const lines = [
    ...(messages && messages > 1
      ? [`These walks have ${formatCount(messages)} or more different messages, too many to list apart`]
      : []),
    ...(failure.shrinking ? valueLines(failure) : sequence ? sequenceLines(failure) : pickLines(failure)),
    ...doubtLines(failure),
  ];
  const shown = [...lines, ...detail.steps.map(({ id }) => id)].join('\n');
  return [...lines, ...Object.entries(hints).flatMap(([id, hint]) => (shown.includes(id) ? `${id} is ${hint}` : []))];
}

/** Whether `explain` has something left to do for a failure. */
export function isExplainable(failure: Failure): boolean {
  const { explainable, causes, detail } = failure;
  const hasSuspects = detail.outcome !== 'flaky' && causes.some(({ certain, confirmed }) => !certain && !confirmed);
  return (explainable ?? hasSuspects) || wantsShrinking(failure);
}

function pickLines(failure: Failure): string[] {
  const { causes, unexplained, count, shared, ties = [], literals, chance, sharedState } = failure;
  const tiesOf = causes.map((): Cause['picks'][] => []);
  // Once a row is named, its other columns say nothing more.
  for (const { cause, picks, isColumn } of ties) if (!(isColumn && causes[cause].row)) tiesOf[cause].push(picks);
  const folded = fold(
    causes.map(({ picks, withExplain, ...cause }, at) => ({
      ...cause,
      picks: Object.entries(picks).map(([name, id]) => [name, [id]]),
      walks: withExplain ?? cause.count,
      ...splitTies(picks, tiesOf[at]),
    })),
  );
  const lines = folded.slice(0, LINES_SHOWN).flatMap((cause) => {
    const { picks, ties, unvaried, heldByFilters, mayNotMatter } = cause;
    return [
      claimText(cause, failure, folded.length === 1 && cause.count === count),
      ...(mayNotMatter
        ? [
            `${listText(mayNotMatter, 'and')} may not matter: with other options, the walks were skipped, cancelled or expected to fail`,
          ]
        : []),
      ...(!hasChoices(picks) && ties.length > 0 ? [tiesText(ties, failure)] : []),
      ...(unvaried ? [`Tried only with ${picksText(unvaried, literals)}, which may be part of the cause`] : []),
      ...(heldByFilters
        ? [
            `Tried only with ${picksText(heldByFilters, literals)}, to stay within the run's filters; explain --ignore-filters tries others`,
          ]
        : []),
    ];
  });
  const named = new Set(causes.flatMap(({ picks }) => Object.keys(picks)));
  for (const name of named)
    if (failure.detail.steps.filter((step) => step.name === name && step.id !== undefined).length > 1)
      lines.push(`These walks take ${name} more than once, and that is its last pick`);
  if (folded.length > LINES_SHOWN)
    lines.push(`… and ${plural(folded.length - LINES_SHOWN, 'more cause')}, which --reporter json lists`);
  if (unexplained > 0 && !chance && !sharedState) {
    const which = unexplained === count ? '' : ` for ${formatCount(unexplained)} of these walks`;
    lines.push(`No cause stands out${which}${shared ? `; all of them have ${picksText(shared, literals)}` : ''}`);
  } else if (shared && failure.detail.outcome === 'xpassed' && causes.length === 0)
    lines.push(`All of these walks have ${picksText(shared, literals)}`);
  return lines;
}

/** Only a certain cause is stated as a rule. Any other says what was seen. */
function claimText(cause: Folded, { testFile, test, detail, literals }: Failure, isAll: boolean): string {
  const { picks, walks, certain, confirmed, hasUnreached } = cause;
  const step = `this ${testFile ? (test === undefined ? 'file' : 'test') : 'step'}`;
  const notes = [
    !hasChoices(picks) && cause.row && `row ${formatCount(cause.row)}`,
    certain && !isAll && cause.count > 0 && plural(cause.count, 'walk'),
  ];
  const noted = notes.some(Boolean) ? ` (${notes.filter(Boolean).join(', ')})` : '';
  if (certain)
    return picks.length > 0
      ? `Fails whenever ${conditionText(picks, literals)}${noted}`
      : `Fails in every walk that runs ${step}`;
  const words = [
    detail.outcome === 'flaky' ? 'Failed at first in' : 'Failed in',
    walks === 1 ? 'the only walk' : walks === 2 ? 'both walks' : `all ${plural(walks, 'walk')}`,
    picks.length > 0 && withText(picks, literals) + noted,
    (hasUnreached || picks.length === 0) && `that ran ${step}`,
  ];
  return `${words.filter(Boolean).join(' ')}${confirmed ? ', and in every rerun' : ''}`;
}

function tiesText(ties: Cause['picks'][], { literals }: Failure): string {
  const more = ties.length > TIES_SHOWN + 1 ? ties.length - TIES_SHOWN : 0;
  const shown = ties.slice(0, ties.length - more).map((picks) => picksText(picks, literals));
  return `The same walks are those with ${[...shown, ...(more > 0 ? [`any of ${formatCount(more)} other sets of picks`] : [])].join(', or with ')}`;
}

function sequenceLines(failure: Failure): string[] {
  const { sequence, shared, literals } = failure;
  if (!sequence) return [];
  const needs = Object.entries(sequence.needs ?? {});
  const clue = !sequence.needs && shared ? [`All of these walks have ${picksText(shared, literals)}`] : [];
  return [
    movesLine(failure) as string,
    ...(needs.length > 0 ? [`It fails only when ${conditionText(needs, literals)}`] : clue),
  ];
}

/** Lines about what else decides the failure, besides the picks: chance, shared state or another branch. */
function doubtLines(failure: Failure): string[] {
  const { chance, sharedState, failsWhenRerun, alone, disturbed, onlyDisturbed, detail, causes } = failure;
  if (onlyDisturbed)
    return [
      `${formatCount(onlyDisturbed)} of these walks failed in this way only after waiting through another branch; { fresh: true } prevents that`,
    ];
  const lines = disturbed
    ? [`${formatCount(disturbed)} of these walks had waited through another branch, which may be the cause`]
    : [];
  if (failsWhenRerun)
    return [
      ...lines,
      `${failsWhenRerun} had passed, but failed whenever it was rerun, so the reruns prove nothing: look for what walks leave behind, such as a file or a name that is taken`,
    ];
  if (sharedState) return [...lines, ...sharedStateLines(sharedState, failure)];
  if (chance) return detail.outcome === 'flaky' && causes.length > 0 ? lines : [...lines, chanceText(chance, failure)];
  if (!alone || alone.sameFailure) return lines;
  // Only a summary of release 0.2 says that the example passed alone without saying more.
  if (alone.outcome === 'passed') return [...lines, 'The example passes alone, in a new worker'];
  return [
    ...lines,
    `Rerun alone, the example ${alone.outcome === 'failed' ? 'fails in another way' : `is ${alone.outcome}`}, which proves nothing`,
  ];
}

function splitTies(own: Cause['picks'], ties: Cause['picks'][]): Pick<Folded, 'ties' | 'unvaried'> {
  const wider = ties.find((tie) => Object.keys(tie).length > Object.keys(own).length);
  const unvaried = wider && Object.fromEntries(Object.entries(wider).filter(([name]) => !Object.hasOwn(own, name)));
  return { ties: ties.filter((tie) => tie !== wider), unvaried };
}

/** Repeatedly joins causes that differ only in the id of one name. The result describes the same walks. */
function fold(causes: Folded[]): Folded[] {
  const longest = causes.reduce((most, { picks }) => Math.max(most, picks.length), 0);
  for (let position = 0; position < longest; position++) {
    const joined = new Map<string, Folded>();
    for (const cause of causes) {
      const { certain, confirmed, hasUnreached, unvaried, heldByFilters, mayNotMatter, picks } = cause;
      const rest = picks.map((pick, at) => (at === position ? pick[0] : pick));
      const key = JSON.stringify([certain, confirmed, hasUnreached, unvaried, heldByFilters, mayNotMatter, rest]);
      const known = joined.get(key);
      if (!known) joined.set(key, cause);
      else if (known.picks[position]) {
        known.picks[position][1].push(...picks[position][1]);
        known.count += cause.count;
        known.walks += cause.walks;
      }
    }
    if (joined.size < causes.length) return fold([...joined.values()]);
  }
  return causes.sort((a, b) => b.count - a.count);
}
