import { formatCount, plural } from '../../base/counts.js';
import { readable } from '../../base/values/readable.js';
import type { Cause } from '../../results/claims.js';
import type { Failure } from '../../results/summary.js';

const IDS_SHOWN = 8;
const PICKS_SHOWN = 4;

/** Picks in which each name may have any of its ids. */
export type Condition = [name: string, ids: string[]][];

type Literals = Failure['literals'];

const valueText = (id: string, literals: Literals = {}): string =>
  Object.hasOwn(literals, id) ? literals[id] : readable(id);

export function picksText(picks: Cause['picks'], literals?: Literals): string {
  const all = Object.entries(picks).map(([name, id]) => `${name}=${valueText(id, literals)}`);
  const more = all.length - PICKS_SHOWN;
  return listText(more > 1 ? [...all.slice(0, PICKS_SHOWN), plural(more, 'more pick')] : all, 'and');
}

export const hasChoices = (condition: Condition): boolean => condition.some(([, ids]) => ids.length > 1);

export function conditionText(condition: Condition, literals?: Literals): string {
  const parts = condition.map(([name, ids]) => {
    const values = ids.slice(0, IDS_SHOWN).map((id) => valueText(id, literals));
    if (ids.length === 1) return `${name}=${values[0]}`;
    const rest = ids.length - (IDS_SHOWN - 1);
    return `${name} is ${listText(ids.length > IDS_SHOWN ? values.with(-1, `one of ${formatCount(rest)} more`) : values, 'or')}`;
  });
  return hasChoices(condition) ? parts.join(' and ') : listText(parts, 'and');
}

/** `with a=1`, or `in which a is 1 or 2`. */
export function withText(condition: Condition, literals?: Literals): string {
  return `${hasChoices(condition) ? 'in which' : 'with'} ${conditionText(condition, literals)}`;
}

export function listText(items: string[], word: string): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${word} ${items.at(-1)}`;
}
