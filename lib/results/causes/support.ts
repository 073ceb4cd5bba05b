// How well the walks and their reruns support one cause.

import type { Rate } from '../claims.js';
import type { Hypothesis } from './hypothesis-test.js';
import type { Inquiry } from './inquiry.js';
import { addRates, differBeyondDoubt, rateOf } from './odds.js';
import type { Picks } from './step-view.js';
import type { Try } from './tries.js';

/**
 * How often a cause's walks must have failed, with no pass. A walk that fails 3 times in 4 fails 16 times in a row only
 * once in 100. If chance is known to be at work, the higher count shows that the rate is above 9 in 10.
 */
export const LEAST_FAILURES = { steady: 16, unsteady: 44 };
/** How often the neighbour that lacks a pick is rerun: at first, and once it has failed too. */
export const NEIGHBOUR_TRIES = { least: 3, most: 12 };

export interface Support {
  /** One of its walks has passed. */
  isRefuted: boolean;
  /** Its walks fail nearly always, and fail less often without any one of its picks. */
  holds: boolean;
  /** The cause `holds`, and its reruns have agreed. */
  isBorneOut: boolean;
  /** More reruns of its walks would help. Reruns that prove nothing are not asked for again. */
  wantsFailures: boolean;
  /** For each pick that more reruns might show to matter: the cause without that pick. */
  wantsNeighbours: Picks[];
}

export function supportOf(cause: Hypothesis, inquiry: Inquiry, tries: Try[], leastFailures: number): Support {
  const { view, group } = inquiry;
  const { picks, total } = cause;
  const own = tries.filter(({ walk }) => view.wouldHave(walk.digits, picks));
  const failed = own.filter((each) => each.failed).length;
  // The walks of one branch share one run of their serial actions. If those actions fail by chance, the walks count as
  // one try.
  const { serials, serialRepeat = 1 } = group.suite.plan;
  const seen = failed + (serials.length > 0 ? Math.min(total, serialRepeat) : total);
  const always = (tried: number): Rate => ({ failed: tried, tried });
  const rivals = view.pickCount ** picks.length;

  const neighbours = picks.map((_, at) => {
    const rest = picks.toSpliced(at, 1);
    const reruns = tries.filter(
      ({ walk, first }) =>
        first !== 'failed' && view.wouldHave(walk.digits, rest) && !view.wouldHave(walk.digits, picks),
    );
    const rate = rateOf(reruns.filter(({ result, isAsAtFirst }) => result !== 'other' || isAsAtFirst));
    // The cause was chosen from many rivals by the first run's results. So evidence that includes those results has to
    // be far stronger than reruns alone.
    const matters =
      differBeyondDoubt(always(failed), rate) ||
      differBeyondDoubt(always(seen), addRates(rate, inquiry.rateWith(rest, picks)), rivals);
    const wanted = rate.failed > 0 ? NEIGHBOUR_TRIES.most : NEIGHBOUR_TRIES.least;
    return { rest, matters, hasAgreed: rate.tried > rate.failed, isOpen: reruns.length < wanted };
  });
  const isRefuted = own.some(({ result }) => result === 'passed');
  const holds = !isRefuted && seen >= leastFailures && neighbours.every(({ matters }) => matters);
  const isBorneOut = holds && failed > 0 && (picks.length === 0 || neighbours.some(({ hasAgreed }) => hasAgreed));
  const isOpen = !isRefuted && !isBorneOut;
  return {
    isRefuted,
    holds,
    isBorneOut,
    wantsFailures: isOpen && own.length < leastFailures,
    wantsNeighbours: isOpen ? neighbours.flatMap(({ rest, isOpen }) => (isOpen ? [rest] : [])) : [],
  };
}
