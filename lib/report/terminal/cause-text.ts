import { formatCount, plural } from '../../base/counts.js';
import type { Outcome } from '../../results/ending.js';
import type { FailingSequence } from '../../results/sequences.js';
import type { Cause, Failure } from '../../results/summary.js';
import { sequenceLine } from './sequence-text.js';

const LINES_SHOWN = 6;
const IDS_SHOWN = 8;
const TIES_SHOWN = 2;
const PICKS_SHOWN = 4;

/** Several causes joined into one, in which each name may have any of its ids. */
interface Folded {
  status: keyof typeof LEADS;
  picks: [name: string, ids: string[]][];
  count: number;
  ties: Cause['picks'][];
  row?: number;
  /** Picks that were never varied, from a tie that adds them to the cause's own. */
  unvaried?: Cause['picks'];
  heldByFilters?: Cause['picks'];
}

/** For each status of a cause: the words before its picks, and the whole sentence for a cause with no picks. */
const LEADS = {
  certain: ['Fails whenever', 'Fails in every walk that runs this step'],
  confirmed: ['Confirmed:', 'Confirmed: it fails whatever the picks'],
  suspect: ['Suspect:', 'Suspect: the step itself, which failed in every walk that ran it'],
  flaky: ['Failed at first in every walk with', 'Failed at first in every walk that ran this step'],
};

/** Says what causes a failure, in lines of plain text. They hold users' names and ids, which the caller must escape. */
export function causeLines(failure: Failure): string[] {
  const { sequence } = failure;
  if (sequence) return sequenceLines(sequence, failure.shared);
  const {
    causes,
    unexplained,
    count,
    shared,
    ties = [],
    detail,
    alone,
    disturbed,
    onlyDisturbed,
    messages,
    hints,
  } = failure;
  const tiesOf = causes.map((): Cause['picks'][] => []);
  // Once a row is named, its other columns say nothing more.
  for (const { cause, picks, isColumn } of ties) if (!(isColumn && causes[cause].row)) tiesOf[cause].push(picks);
  const folded = fold(
    causes.map(({ picks, count, certain, confirmed, row, heldByFilters }, at) => ({
      row,
      heldByFilters,
      status: detail.outcome === 'flaky' ? 'flaky' : certain ? 'certain' : confirmed ? 'confirmed' : 'suspect',
      picks: Object.entries(picks).map(([name, id]) => [name, [id]]),
      count,
      ...splitTies(picks, tiesOf[at]),
    })),
  );
  const lines = folded.slice(0, LINES_SHOWN).flatMap((cause) => {
    const [lead, ofAll] = LEADS[cause.status];
    const ofStep = cause.heldByFilters ? ofAll.replace('the picks', 'the other picks') : ofAll;
    const whole = failure.testFile ? ofStep.replace('step', failure.test === undefined ? 'file' : 'test') : ofStep;
    const share = cause.count === 0 ? 'only in the walks of explain' : plural(cause.count, 'walk');
    const isAll = folded.length === 1 && cause.count === count;
    const isSingle = cause.picks.every(([, ids]) => ids.length === 1);
    const notes = [isSingle && cause.row && `row ${formatCount(cause.row)}`, !isAll && share]
      .filter(Boolean)
      .join(', ');
    const line = cause.picks.length === 0 ? whole : `${lead} ${conditionText(cause.picks)}${notes && ` (${notes})`}`;
    return [
      line,
      ...(isSingle && cause.ties.length > 0 ? [tiesText(cause.ties)] : []),
      ...(cause.unvaried ? [`Tried only with ${picksText(cause.unvaried)}, which may be part of the cause`] : []),
      ...(cause.heldByFilters ? [heldText(cause.heldByFilters)] : []),
    ];
  });
  if (folded.length > LINES_SHOWN)
    lines.push(`… and ${plural(folded.length - LINES_SHOWN, 'more cause')}, which --reporter json lists`);
  if (unexplained > 0) {
    const which = unexplained === count ? '' : ` for ${formatCount(unexplained)} of these walks`;
    const clue = shared ? `; all of them have ${picksText(shared)}` : '';
    lines.push(`No cause stands out${which}${clue}`);
  }
  if (onlyDisturbed)
    lines.push(
      `${formatCount(onlyDisturbed)} of these walks failed so only after waiting through another branch; { fresh: true } prevents that`,
    );
  else if (disturbed)
    lines.push(`${formatCount(disturbed)} of these walks had waited through another branch, which may be the cause`);
  if (alone && !alone.sameFailure && !onlyDisturbed) lines.unshift(aloneText(alone.outcome));
  if (messages && messages > 1)
    lines.unshift(`These walks have ${formatCount(messages)} or more different messages, too many to list apart`);
  if (!hints) return lines;
  const shown = [...lines, ...detail.steps.map(({ id }) => id)].join('\n');
  return [...lines, ...Object.entries(hints).flatMap(([id, hint]) => (shown.includes(id) ? `${id} is ${hint}` : []))];
}

function heldText(picks: Cause['picks']): string {
  return `Tried only with ${picksText(picks)}, to stay within the run's filters; explain --ignore-filters tries others`;
}

function tiesText(ties: Cause['picks'][]): string {
  const more = ties.length > TIES_SHOWN + 1 ? ties.length - TIES_SHOWN : 0;
  const shown = ties.slice(0, ties.length - more).map(picksText);
  return `The same walks are those with ${[...shown, ...(more > 0 ? [`any of ${formatCount(more)} other sets of picks`] : [])].join(', or with ')}`;
}

function sequenceLines(sequence: FailingSequence, shared: Failure['shared']): string[] {
  const needs = Object.entries(sequence.needs ?? {});
  const clue = !sequence.needs && shared ? [`All of these walks have ${picksText(shared)}`] : [];
  return [sequenceLine(sequence), ...(needs.length > 0 ? [`It fails only when ${conditionText(needs)}`] : clue)];
}

function aloneText(outcome: Outcome): string {
  if (outcome === 'passed')
    return 'The example passes alone, in a new worker: the likely cause is state that it shares with other walks or files, or else chance';
  return outcome === 'failed'
    ? 'The example fails in another way when it runs alone, in a new worker'
    : `The example is ${outcome} when it runs alone, in a new worker`;
}

function splitTies(own: Cause['picks'], ties: Cause['picks'][]): Pick<Folded, 'ties' | 'unvaried'> {
  const wider = ties.find((tie) => Object.keys(tie).length > Object.keys(own).length);
  const unvaried = wider && Object.fromEntries(Object.entries(wider).filter(([name]) => !Object.hasOwn(own, name)));
  return { ties: ties.filter((tie) => tie !== wider), unvaried };
}

/** Whether `explain` has something left to do for a failure. */
export function hasSuspects({ causes, detail }: Failure): boolean {
  return detail.outcome !== 'flaky' && causes.some(({ certain, confirmed }) => !certain && !confirmed);
}

/** Repeatedly joins causes that differ only in the id of one name. The result describes the same walks. */
function fold(causes: Folded[]): Folded[] {
  for (let place = 0; place < 3; place++) {
    const joined = new Map<string, Folded>();
    for (const cause of causes) {
      const key = JSON.stringify([
        cause.status,
        cause.unvaried,
        cause.heldByFilters,
        cause.picks.map((pick, at) => (at === place ? pick[0] : pick)),
      ]);
      const known = joined.get(key);
      if (!known) joined.set(key, cause);
      else if (known.picks[place]) {
        known.picks[place][1].push(...cause.picks[place][1]);
        known.count += cause.count;
      }
    }
    if (joined.size < causes.length) return fold([...joined.values()]);
  }
  return causes.sort((a, b) => b.count - a.count);
}

export function picksText(picks: Cause['picks']): string {
  const all = Object.entries(picks).map(([name, id]) => `${name}=${id}`);
  const more = all.length - PICKS_SHOWN;
  return listText(more > 1 ? [...all.slice(0, PICKS_SHOWN), plural(more, 'more pick')] : all, 'and');
}

function conditionText(picks: Folded['picks']): string {
  const parts = picks.map(([name, ids]) => {
    if (ids.length === 1) return `${name}=${ids[0]}`;
    const rest = ids.length - (IDS_SHOWN - 1);
    const shown = ids.length > IDS_SHOWN ? [...ids.slice(0, -rest), `one of ${formatCount(rest)} more`] : ids;
    return `${name} is ${listText(shown, 'or')}`;
  });
  return picks.some(([, ids]) => ids.length > 1) ? parts.join(' and ') : listText(parts, 'and');
}

function listText(items: string[], word: string): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${word} ${items.at(-1)}`;
}
