// Chooses the moves of one walk of a race. No one way of choosing finds every race, so the walks take four ways in turn.

import { below, type Random } from '../space/random.js';

/** A move that is possible now. */
export interface Choice {
  kind: 'start' | 'run' | 'answer' | 'time' | 'fail' | 'lose';
  actor: string;
  /** The same for as long as the move stays possible, and different for any other move that is no fault. */
  event: number;
}

/** Is given the possible moves, with the default move first, whenever there are several. It returns one of them. */
export type Strategy = <Each extends Choice>(choices: readonly Each[]) => Each;

const isTime = ({ kind }: Choice): boolean => kind === 'time';
const isFault = ({ kind }: Choice): boolean => kind === 'fail' || kind === 'lose';

/** `length` estimates how many times a walk has a choice. */
type Way = (random: Random, length: number) => Strategy;

const anyOf = <Each>(random: Random, all: readonly Each[]): Each => all[below(random, all.length)];

/** A few numbers below `length`. */
const pointsIn = (random: Random, length: number, count: number): Set<number> =>
  new Set(Array.from({ length: count }, () => below(random, length)));

/** Gives each key a random rank when it is first seen, and takes the choice whose key has the highest. */
function highest<Each, Key>(
  choices: readonly Each[],
  ranks: Map<Key, number>,
  random: Random,
  keyOf: (choice: Each) => Key,
): Each {
  let [best, bestRank] = [choices[0], Number.NEGATIVE_INFINITY];
  for (const choice of choices) {
    const rank = ranks.get(keyOf(choice)) ?? random();
    ranks.set(keyOf(choice), rank);
    if (rank > bestRank) [best, bestRank] = [choice, rank];
  }
  return best;
}

const uniformly: Way = (random) => (choices) => anyOf(random, choices);

/** Probabilistic concurrency testing (PCT): actors have priorities, and twice the one that moves drops to the lowest. */
const byActor: Way = (random, length) => {
  const ranks = new Map<string, number>();
  const drops = pointsIn(random, length, 2);
  let at = 0;
  return (choices) => {
    const chosen = highest(choices, ranks, random, ({ actor }) => actor);
    if (drops.has(at++)) ranks.set(chosen.actor, -at);
    return chosen;
  };
};

/** Partial order sampling (POS): each event has a priority of its own, so one call can be held back for a long time. */
const byEvent: Way = (random) => {
  const ranks = new Map<number, number>();
  return (choices) => highest(choices, ranks, random, ({ event }) => event);
};

/** Most races need only a deviation or two, and are hidden by more. */
const byDeviations: Way = (random, length) => {
  const points = pointsIn(random, length, 1 + below(random, 3));
  let at = 0;
  return (choices) => (points.has(at++) ? choices[1 + below(random, choices.length - 1)] : choices[0]);
};

const WAYS = [uniformly, byActor, byEvent, byDeviations];

/** The most timers that a way fires while another move is possible. Without a limit, an interval could starve the actors. */
const MAX_EARLY_TIMERS = 8;
/** A stall lasts for up to this many moves. */
const MAX_STALL = 640;
/** After this many choices a walk takes default moves, so that it is found out if it would never end. */
const MAX_CHOICES = 1000;

/** How often, in the walks before, there was a choice, a fault could be injected, and a timer could pass a pending call. */
export interface Lengths {
  choices: number;
  faults: number;
  stalls: number;
}

/**
 * The strategy of the walk with this ordinal, which counts in `seen` what the walk meets. The first walk takes the default
 * moves. An early timer or a fault often ends the actors' work before they meet, so some walks do without each. Others
 * stall one call while all else goes on, since a lease or a timeout may lie behind many ticks of a shorter timer.
 */
export function strategyOf(ordinal: number, random: Random, expected: Lengths, seen: Lengths): Strategy {
  const way = WAYS[ordinal % WAYS.length](random, Math.max(1, expected.choices));
  const pointOf = (odds: number, length: number): number =>
    ordinal > 0 && below(random, odds) === 0 ? below(random, Math.max(1, length)) : -1;
  const [faultAt, stallAt] = [pointOf(2, expected.faults), pointOf(8, expected.stalls)];
  let earlyTimers = stallAt < 0 && below(random, 4) > 0 ? MAX_EARLY_TIMERS : 0;
  let stall: { event: number; movesLeft: number } | undefined;
  return (choices) => {
    if (seen.choices >= MAX_CHOICES) return choices[0];
    const calls = choices.some(isTime) ? choices.filter(({ kind }) => kind === 'run' || kind === 'answer') : [];
    if (calls.length > 0 && !stall?.movesLeft && seen.stalls++ === stallAt)
      stall = { event: anyOf(random, calls).event, movesLeft: MAX_STALL >> below(random, 6) };
    const goesOn = stall?.movesLeft && choices.find((each) => each.event !== stall?.event && !isFault(each));
    if (stall) stall.movesLeft = goesOn ? stall.movesLeft - 1 : 0;
    if (goesOn) return goesOn;

    const faults = choices.filter(isFault);
    if (faults.length > 0 && seen.faults++ === faultAt) return anyOf(random, faults);
    const others = choices.filter(
      (choice, at) => at === 0 || (!isFault(choice) && (earlyTimers > 0 || !isTime(choice))),
    );
    if (others.length === 1) return others[0];
    seen.choices++;
    const chosen = ordinal === 0 ? others[0] : way(others);
    if (isTime(chosen)) earlyTimers--;
    return chosen;
  };
}
